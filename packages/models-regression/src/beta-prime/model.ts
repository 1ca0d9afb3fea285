import { familyModel } from "../mean-dispersion/model.js";

export const betaPrime = familyModel({
  name: "beta-prime",
  summary: "Regression for skewed positive responses, with formulas for the mean and the precision (dos Santos 2024).",
  examples: [
    'test beta-prime d.csv --formula "y ~ log(a) + b" --dispersion "~ a" --null "b = 1, dispersion.a = 0"',
    'fit beta-prime d.csv --formula "y ~ a + b" --compare gamma --envelope 99',
  ],
  family: async () => (await import("../mean-dispersion/families/beta-prime.js")).betaPrime,
});
