export { createRegistry } from "./registry.js";
export { type RunOptions, run } from "./run.js";
