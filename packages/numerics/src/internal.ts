// For sibling packages. Nothing here is public API: it may change in any release.
export { scalarOperation } from "./expression/compile.js";
