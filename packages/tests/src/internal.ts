// For sibling packages. Nothing here is public API: it may change in any release.
export { Surface } from "./likelihood/surface.js";
