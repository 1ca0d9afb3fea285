// For sibling packages. Nothing here is public API: it may change in any release.
export { type SavedJob, toJob } from "./job-file.js";
export { type BatchAddress, Replay } from "./replay.js";
export { type OptionGroup, optionGroups, optionsByKey, unknownOption } from "./schema.js";
export { verbs } from "./verbs/index.js";
export { VERSION } from "./version.js";
export type { Work } from "./work.js";
