// For sibling packages. Nothing here is public API: it may change in any release.
export { MAX_FILE_BYTES } from "./read/file.js";
export { decodeText } from "./read/text.js";
