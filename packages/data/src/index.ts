export { decodeText, parseCsv, type ReadOptions, readTable } from "./csv.js";
export { type Design, designOf, factoriseDesign } from "./formula/design.js";
export { type Formula, parseFormula, splitFormula } from "./formula/terms.js";
export { type Factor, Frame, type FrameRequest } from "./frame.js";
export { type Cell, type Column, type Table, type TableLike, toTable } from "./table.js";
