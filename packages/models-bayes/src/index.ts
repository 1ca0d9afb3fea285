import { definePlugin } from "@smalln/core";
import { bayesDraws } from "./draws/model.js";
import { bayes } from "./expression/model.js";
import { bayesLogistic } from "./logistic/model.js";
import { bayesMeasurementError } from "./measurement-error/model.js";
import { bayesVar } from "./var/model.js";
import { bayesWeibull } from "./weibull/model.js";

export default definePlugin({
  name: "@smalln/models-bayes",
  models: [bayesLogistic, bayesWeibull, bayesMeasurementError, bayesVar, bayes, bayesDraws],
});
