// AssemblyScript, not TypeScript: compile.mjs turns it into WebAssembly. Arguments of type usize are byte addresses,
// strides in bytes, or counts. Every sum runs in the order of its plain form in src/, with the SIMD lanes on separate
// sums, so that both forms round alike.
export { cholesky, solveLower, solveLowerTransposed } from "./cholesky";
export { downdate } from "./downdate";
export { exp, log } from "./elementary";
export { sumAt, uniformIndices } from "./indices";
// `addTile` is exported only to keep it a function of its own: engines optimise between calls, never during one.
export { addProducts, addTile, pack, unpack } from "./panels";
export { triangularise } from "./triangularise";
export { addRowDots, addRows } from "./vectors";
