// For sibling packages. Nothing here is public API: it may change in any release.
export { indexArray, sumAt, uniformIndices } from "./indices.js";
