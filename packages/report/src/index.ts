export { toJson } from "./json.js";
export { printable, type TextOptions, toText, wrap } from "./text.js";
