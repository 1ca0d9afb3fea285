import { defineModel, option } from "@smalln/core";
import { bounds, offers } from "../gaussian/options.js";

export const multivariateNormalOptions = {
  formula: option.repeated({
    help: 'A response and its mean, in columns and parameters: "y ~ a * exp(b * t)". Repeat it for each response in a row.',
    placeholder: "FORMULA",
    required: true,
  }),
  variance: option.list({
    help: "Each response's variance, or one for all, in columns and parameters. The default is a free constant for each.",
    placeholder: "EXPRESSION,...",
    default: [],
  }),
  covariance: option.list({
    help: "The covariance of each pair of responses, in the order 2-1, 3-1, 3-2, or one for all. With --unit, that of two rows, whose columns are t[1] and t[2]. The default is 0.",
    placeholder: "EXPRESSION,...",
    default: [],
  }),
  unit: option.text({
    help: "For long data: the rows with one value of this column form one vector.",
    placeholder: "COLUMN",
  }),
  start: option.text({
    help: 'The parameters and their starting values, such as "a=1, b=0".',
    placeholder: "NAME=X,...",
    required: true,
  }),
  bounds,
};

export const multivariateNormal = defineModel({
  name: "multivariate-normal",
  summary: "Normal vectors with your own mean and covariance functions, with all the analytic corrections.",
  options: multivariateNormalOptions,
  offers,
  examples: [
    'test multivariate-normal d.csv --formula "y ~ a + b*t" --unit subject --variance v --covariance "v * rho^abs(t[1] - t[2])" --start "a=0, b=0, v=1, rho=0.5" --null b',
    'test multivariate-normal d.csv --formula "y1 ~ m1" --formula "y2 ~ m2" --variance "v1, v2" --covariance c --start "m1=0, m2=0, v1=1, v2=1, c=0" --null "v1 = v2"',
  ],
  prepare: async (table, options) => (await import("./prepare.js")).prepareMultivariateNormal(table, options),
});
