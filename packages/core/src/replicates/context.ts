import { type Key, type Seed, Stream, toKey } from "@smalln/rng";
import { type Replicates, replicate, type Task } from "./replicate.js";
import { type Control, type Executor, serialExecutor } from "./runner.js";

/** What long or random work receives from its caller: the seed, the place to run, and the way to stop. */
export interface Context {
  /** The confidence level of bands and critical values. */
  readonly level: number;
  readonly signal?: AbortSignal;
  /** Stream `index` of this label: the one that replicate `index` of a task with the label draws from. */
  stream(label: string, index?: number): Stream;
  /** Runs a task, on threads where there are any. Await each call before making the next. */
  replicate(task: Task): Promise<Replicates>;
  /** A serial context with a seed of its own, for work inside a replicate. Never use the outer one there. */
  nested(stream: Stream): Context;
}

export interface ContextOptions extends Control {
  /** The default is 1. */
  readonly seed?: Seed | Key;
  readonly level?: number;
  readonly executor?: Executor;
}

/**
 * A context for calling engines directly. Jobs make their own.
 * @example await createContext({ seed: 7 }).replicate(task)
 */
export function createContext({
  seed = 1,
  level = 0.95,
  executor = serialExecutor,
  signal,
  onProgress,
}: ContextOptions = {}): Context {
  // A generator is drawn from once, so that a label names the same streams every time.
  const root = typeof seed === "function" ? toKey(seed) : seed;
  return {
    level,
    signal,
    stream: (label, index = 0) => new Stream(toKey(root, label), index),
    replicate: (task) => replicate(task, toKey(root, task.label), executor, { signal, onProgress }),
    nested: (stream) => createContext({ seed: stream.key(), level, signal }),
  };
}
