import { definePlugin } from "@smalln/core";
import { nonnegativeMean, pareto, uniform } from "./exact/models.js";
import { lomax } from "./lomax/model.js";
import { queue } from "./queue/model.js";

export default definePlugin({
  name: "@smalln/models-univariate",
  models: [lomax, pareto, uniform, nonnegativeMean, queue],
});
