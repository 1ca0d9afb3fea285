import { workerData } from "node:worker_threads";
import { startWorker } from "@smalln/runner-bullmq";
import { registryWith } from "./plugins.js";

await startWorker(workerData.url, await registryWith(workerData.plugins));
