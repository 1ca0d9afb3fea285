export { createRegistry } from "./registry.js";
export { type RunOptions, run } from "./run.js";
export { procedureOf } from "./simulation/procedures.js";
