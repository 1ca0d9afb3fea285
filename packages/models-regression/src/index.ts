import { definePlugin } from "@smalln/core";
import { betaPrime } from "./beta-prime/model.js";
import { censoredQuantile } from "./censored-quantile/model.js";
import { censoredT } from "./censored-t/model.js";
import { glm } from "./glm/model.js";
import { kernel } from "./kernel/model.js";
import { likelihood } from "./likelihood/model.js";
import { linear } from "./linear/model.js";
import { overdispersed } from "./overdispersed/model.js";
import { lasso, ridge } from "./penalised/model.js";
import { powerSeries } from "./power-series/model.js";
import { quantile } from "./quantile/model.js";
import { symmetric } from "./symmetric/model.js";

export type { Family } from "./mean-dispersion/family.js";
export { familyModel } from "./mean-dispersion/model.js";

export default definePlugin({
  name: "@smalln/models-regression",
  models: [
    linear,
    lasso,
    ridge,
    symmetric,
    likelihood,
    glm,
    overdispersed,
    betaPrime,
    powerSeries,
    quantile,
    censoredQuantile,
    censoredT,
    kernel,
  ],
});
