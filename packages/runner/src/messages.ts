import type { SharedBatch } from "./shared-batch.js";

/** What a worker is told. It learns of a job's batches in order; all but the newest are complete. */
export type Message =
  | { readonly kind: "start"; readonly job: number; readonly work: unknown }
  | { readonly kind: "batches"; readonly job: number; readonly batches: readonly SharedBatch[] }
  | { readonly kind: "end"; readonly job: number };

export interface WorkerData {
  readonly threads: number;
  readonly plugins: readonly string[];
}
