export { toCsv } from "./csv.js";
export { toJson } from "./json.js";
export { toLatex } from "./latex.js";
export { toMarkdown } from "./markdown.js";
export type { ReportOptions } from "./sections.js";
export { type TextOptions, toText } from "./text.js";
