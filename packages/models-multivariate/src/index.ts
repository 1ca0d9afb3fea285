import { definePlugin } from "@smalln/core";
import { manova } from "./manova/model.js";
import { sur } from "./sur/model.js";

export default definePlugin({ name: "@smalln/models-multivariate", models: [manova, sur] });
