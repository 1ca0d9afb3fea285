export type { Checkpoint, Shard } from "./checkpoint/file.js";
export { type CheckpointRunner, checkpointRunner, mergingRunner, readShards } from "./checkpoint/runner.js";
export { loadPlugin, locatePlugin } from "./plugins.js";
export { type ThreadOptions, threadRunner } from "./threads.js";
