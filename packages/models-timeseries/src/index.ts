import { definePlugin } from "@smalln/core";
import { arma } from "./arma/model.js";
import { dynamicFactor } from "./dynamic-factor/model.js";
import { localLevel } from "./local-level/model.js";
import { stateSpace } from "./state-space/model.js";
import { structural } from "./structural/model.js";
import { unitRoot } from "./unit-root/model.js";
import { varma } from "./varma/model.js";

export default definePlugin({
  name: "@smalln/models-timeseries",
  models: [arma, localLevel, structural, varma, dynamicFactor, stateSpace, unitRoot],
});
