import { definePlugin } from "@smalln/core";

export default definePlugin({
  name: "@smalln/models-macro",
  models: [],
});
