// For sibling packages. Nothing here is public API: it may change in any release.

export { downdate } from "./downdate.js";
export { indexArray, sumAt, uniformIndices } from "./indices.js";
export { LinearMap } from "./linear-map.js";
