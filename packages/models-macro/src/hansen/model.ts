import { defineModel, option } from "@smalln/core";
import { fitting, offers } from "../ready/options.js";

export const hansenOptions = {
  observed: option.list({
    help: "Which of output, consumption and hours are seen.",
    default: ["output", "consumption"],
  }),
  columns: option.list({
    help: "Their log deviations from trend: columns, or expressions in them. The default is their names.",
    default: [],
  }),
  constants: option.text({
    help: "Change what is not estimated: alpha = 0.64, gamma = 1.0041, delta = 0.025, leisure = 2, curvature = 0.",
    placeholder: "NAME=X,...",
  }),
  ...fitting,
};

export const hansen = defineModel({
  name: "hansen",
  summary: "Hansen's real business cycle model, with measurement errors and any curvature in leisure.",
  options: hansenOptions,
  offers: { ...offers, estimators: { ml: "Exact maximum likelihood, by the Kalman filter." } },
  examples: [
    "test hansen d.csv --columns q,c --versus state-space",
    "fit hansen d.csv --columns q,c --ci projection-bartlett",
  ],
  placeholder: (n, { columns, observed }) =>
    Object.fromEntries(
      (columns.length > 0 ? columns : observed).map((name, i) => [
        name,
        Array.from({ length: n }, (_, t) => Math.sin((t + i + 1) ** 2)),
      ]),
    ),
  prepare: async (table, options) => (await import("./prepare.js")).prepareHansen(table, options),
});
