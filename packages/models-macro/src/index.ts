import { definePlugin } from "@smalln/core";
import { longRunRisk } from "./long-run-risk/model.js";

export default definePlugin({
  name: "@smalln/models-macro",
  models: [longRunRisk],
});
