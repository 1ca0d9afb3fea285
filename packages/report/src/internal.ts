// For sibling packages. Nothing here is public API: it may change in any release.
export { printable, wrap } from "./layout.js";
