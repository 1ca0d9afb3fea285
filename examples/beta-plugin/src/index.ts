import { definePlugin } from "@smalln/core";
import { beta } from "./beta.js";
import { degreesOfFreedom, shrunken } from "./extensions.js";

export default definePlugin({
  name: "smalln-plugin-beta",
  models: [beta],
  estimators: [shrunken],
  corrections: [degreesOfFreedom],
});
