import { definePlugin } from "@smalln/core";
import { errorsInVariables } from "./errors-in-variables/model.js";
import { manova } from "./manova/model.js";
import { mixed } from "./mixed/model.js";
import { multivariateNormal } from "./multivariate-normal/model.js";
import { sur } from "./sur/model.js";
import { transportPlan } from "./transport-plan/model.js";

export default definePlugin({
  name: "@smalln/models-multivariate",
  models: [manova, sur, mixed, errorsInVariables, multivariateNormal, transportPlan],
});
