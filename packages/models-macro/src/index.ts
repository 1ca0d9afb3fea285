import { definePlugin } from "@smalln/core";
import { affineTermStructure } from "./affine-term-structure/model.js";
import { dsge } from "./dsge/model.js";
import { hansen } from "./hansen/model.js";
import { longRunRisk } from "./long-run-risk/model.js";
import { lubikSchorfheide } from "./lubik-schorfheide/model.js";
import { smetsWouters } from "./smets-wouters/model.js";
import { watson } from "./watson/model.js";

export default definePlugin({
  name: "@smalln/models-macro",
  models: [dsge, lubikSchorfheide, smetsWouters, watson, hansen, affineTermStructure, longRunRisk],
});
