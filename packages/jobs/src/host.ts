// For programs that host jobs, such as the command and the runners, rather than for those that just run one.
export { execute } from "./run.js";
export { type OptionGroup, optionGroups, optionsByKey, unknownOption } from "./schema.js";
export { verbs } from "./verbs/index.js";
export { VERSION } from "./version.js";
export type { Work } from "./work.js";
