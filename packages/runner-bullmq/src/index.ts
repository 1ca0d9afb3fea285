export { redisRunner } from "./runner.js";
export { startWorker } from "./worker.js";
