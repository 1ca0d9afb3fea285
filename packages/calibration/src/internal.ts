// For sibling packages. Nothing here is public API: it may change in any release.
export { mergeCalibrations } from "./calibrate.js";
export { describePoint } from "./grid.js";
