import { availableParallelism } from "node:os";
import type { Worker } from "node:worker_threads";
import {
  type Batch,
  type BatchControl,
  type Executor,
  fillRows,
  type Runner,
  serialExecutor,
  unfinishedRows,
} from "@smalln/core/internal";
import type { Message, WorkerData } from "./messages.js";
import { locatePlugin } from "./plugins.js";
import { awaitRows, rowsLeft, type SharedBatch, shareBatch, takeChunks, withdraw } from "./shared-batch.js";

export interface ThreadOptions {
  /** Threads in all, the calling one included. The default is one for each core. */
  readonly threads?: number;
  /** The registry's plugins, as package names, paths or URLs, for the workers to import. */
  readonly plugins?: readonly (string | URL)[];
  /** Hears of a worker that failed. The other threads take over its share, so the result is unaffected. */
  readonly onWorkerError?: (message: string) => void;
  /** For bundled programs: a module that calls `serve` from "@smalln/runner/serve". */
  readonly entry?: URL;
}

/** A worker takes about this long to start, so shorter work does not repay one. */
const START_MILLISECONDS = 60;
/** A replicate's first runs are slow while the compiler warms up, and would overstate the work left. */
const WARM_UP_MILLISECONDS = 15;
const WAIT_MILLISECONDS = 20;

class Pool {
  readonly workers = new Set<Worker>();
  /** How many workers have died. A batch during which this rises may have lost a chunk. */
  losses = 0;
  started = false;
  /** The time that batches have taken so far. Many short jobs repay the workers as one long one does. */
  spent = 0;

  constructor(
    readonly threads: number,
    private readonly options: ThreadOptions,
  ) {}

  start(): void {
    if (this.started) return;
    this.started = true;
    // The path holds from both src/ and dist/.
    const { entry = new URL("../dist/worker.js", import.meta.url), plugins = [], onWorkerError } = this.options;
    const workerData: WorkerData = { threads: this.threads, plugins: plugins.map(locatePlugin) };
    // Most jobs start no thread, and would spend milliseconds on loading this.
    const threading = process.getBuiltinModule("node:worker_threads");
    for (let i = 1; i < this.threads; i++) {
      const worker = new threading.Worker(entry, { workerData });
      const lose = (message: string) => {
        if (!this.workers.delete(worker)) return;
        this.losses++;
        void worker.terminate();
        onWorkerError?.(message);
      };
      worker.on("message", lose);
      worker.on("error", (error) => lose(error.message));
      worker.on("exit", (code) => lose(`it exited with code ${code}`));
      worker.unref();
      this.workers.add(worker);
    }
  }

  send(message: Message): void {
    for (const worker of this.workers) worker.postMessage(message);
  }

  async stop(): Promise<void> {
    const workers = [...this.workers];
    this.workers.clear();
    this.losses += workers.length;
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}

/** Runs one job's batches on the calling thread, and brings in the workers once there is enough to do. */
class Leader implements Executor {
  /** Batches that the workers have not yet heard of. */
  private unannounced: SharedBatch[] = [];
  private joined = false;

  constructor(
    private readonly pool: Pool,
    private readonly job: number,
    private readonly work: unknown,
  ) {}

  private recruit(): void {
    const { pool, job, work } = this;
    pool.start();
    if (!this.joined) pool.send({ kind: "start", job, work });
    this.joined = true;
    pool.send({ kind: "batches", job, batches: this.unannounced });
    this.unannounced = [];
  }

  async run(batch: Batch, control: BatchControl): Promise<Float64Array> {
    const { pool } = this;
    const shared = shareBatch(batch, control.resume);
    const { losses } = pool;
    const began = performance.now();
    this.unannounced.push(shared);
    if (pool.started && shared.queue.length > 1) this.recruit();
    const onRows = () => {
      control.onRows?.(shared);
      if (this.unannounced.length === 0) return;
      const elapsed = performance.now() - began;
      const left = (elapsed * rowsLeft(shared)) / (shared.queue.length - rowsLeft(shared));
      if (left > 0 && pool.spent + elapsed > WARM_UP_MILLISECONDS && pool.spent + left > START_MILLISECONDS)
        this.recruit();
    };
    try {
      await takeChunks(batch, shared, pool.threads, { ...control, onRows });
      await this.awaitWorkers(batch, shared, losses, control);
    } finally {
      withdraw(shared);
    }
    pool.spent += performance.now() - began;
    return shared.rows.slice();
  }

  private async awaitWorkers(batch: Batch, shared: SharedBatch, losses: number, control: BatchControl): Promise<void> {
    for (let left = rowsLeft(shared); left > 0; left = rowsLeft(shared)) {
      // Rows are pure, so it does no harm if a surviving worker writes the same ones.
      if (this.pool.losses > losses) return fillRows(batch, shared, unfinishedRows(shared));
      awaitRows(shared, left, WAIT_MILLISECONDS);
      await new Promise(setImmediate);
      control.onRows?.(shared);
      control.signal?.throwIfAborted();
      control.onProgress?.({ label: batch.label, done: batch.count - left, total: batch.count });
    }
  }

  close(): void {
    if (this.joined) this.pool.send({ kind: "end", job: this.job });
  }
}

/**
 * A runner on worker threads. They start when a job first repays them, serve later jobs too, and never keep the process alive.
 * @example await run(job, { registry, data, runner: threadRunner({ plugins: ["@smalln/models-regression"] }) })
 */
export function threadRunner(options: ThreadOptions = {}): Runner & { close(): Promise<void> } {
  const pool = new Pool(options.threads ?? availableParallelism(), options);
  let jobs = 0;
  return {
    open: (work) => (pool.threads > 1 ? new Leader(pool, jobs++, work) : serialExecutor),
    close: () => pool.stop(),
  };
}
