import assert from "node:assert/strict";
import { checkModel } from "@smalln/core/testing";
import { beta } from "./dist/beta.js";

const data = {
  x: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12],
  y: [0.12, 0.25, 0.18, 0.35, 0.3, 0.52, 0.41, 0.66, 0.58, 0.8, 0.69, 0.87],
};
assert.deepEqual((await checkModel(beta, data, { formula: "y ~ x" })).faults, []);
