import { definePlugin } from "@smalln/core";
import { arArch } from "./ar-arch/model.js";
import { arma } from "./arma/model.js";
import { cointegratingRegression } from "./cointegrating-regression/model.js";
import { dynamicFactor } from "./dynamic-factor/model.js";
import { localLevel } from "./local-level/model.js";
import { mar } from "./mar/model.js";
import { conditionalMoments, hiddenMarkov, nonlinearStateSpace } from "./nonlinear/model.js";
import { residualFunction } from "./residual-function/model.js";
import { spectrum } from "./spectrum/model.js";
import { stateSpace } from "./state-space/model.js";
import { stochasticVolatility } from "./stochastic-volatility/model.js";
import { structural } from "./structural/model.js";
import { ucarima } from "./ucarima/model.js";
import { unitRoot } from "./unit-root/model.js";
import { vectorAutoregression } from "./var-model/model.js";
import { varma } from "./varma/model.js";
import { vecm } from "./vecm/model.js";
import { whiteNoise } from "./white-noise/model.js";

export default definePlugin({
  name: "@smalln/models-timeseries",
  models: [
    arma,
    spectrum,
    whiteNoise,
    localLevel,
    ucarima,
    structural,
    varma,
    dynamicFactor,
    stateSpace,
    nonlinearStateSpace,
    hiddenMarkov,
    conditionalMoments,
    unitRoot,
    vectorAutoregression,
    vecm,
    cointegratingRegression,
    mar,
    arArch,
    residualFunction,
    stochasticVolatility,
  ],
});
