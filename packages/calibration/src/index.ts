export { calibrate } from "./calibrate.js";
export { calibrateGrid, type Grid } from "./grid.js";
export type { Alternative, Generator, Outcome, Procedure, Study } from "./study.js";
export type { Point } from "./surface.js";
