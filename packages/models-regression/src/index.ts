import { definePlugin } from "@smalln/core";
import { censoredQuantile } from "./censored-quantile/model.js";
import { likelihood } from "./likelihood/model.js";
import { linear } from "./linear/model.js";
import { quantile } from "./quantile/model.js";
import { symmetric } from "./symmetric/model.js";

export default definePlugin({
  name: "@smalln/models-regression",
  models: [linear, symmetric, likelihood, quantile, censoredQuantile],
});
