// AssemblyScript, not TypeScript: compile.mjs turns it into WebAssembly. Arguments of type usize are byte addresses,
// strides in bytes, or counts. Every sum runs in the order of its plain form in src/, with the SIMD lanes on separate
// sums, so that both forms round alike. The tiles and `bandedProduct` are exported only to keep them functions of their
// own: engines optimise between calls, never during one.
export { autoregress } from "./autoregress";
export { cholesky, solveLower, solveLowerTransposed } from "./cholesky";
export { crossProduct, crossTile, multiply, productTile } from "./direct";
export { downdate } from "./downdate";
export { exp, log } from "./elementary";
export { sumAt, uniformIndices } from "./indices";
export { mapRows, mapTile } from "./linear-map";
export { bandedProduct, lyapunov } from "./lyapunov";
export { addProducts, addTile, pack, unpack } from "./panels";
export { triangularise } from "./triangularise";
export { addRows, rowDots } from "./vectors";
