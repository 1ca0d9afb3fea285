import { definePlugin } from "@smalln/core";
import { spatialLag } from "./lag/model.js";

export default definePlugin({ name: "@smalln/models-spatial", models: [spatialLag] });
