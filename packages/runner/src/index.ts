export { loadPlugin } from "./plugins.js";
export { type ThreadOptions, threadRunner } from "./threads.js";
