import { spawnSync } from "node:child_process";
import { extname } from "node:path";
import { fileURLToPath } from "node:url";

export interface Measurement {
  readonly seconds: number;
  /** Where the first time uses both cores. */
  readonly oneThreadSeconds?: number;
  /** Undefined when the peer is not installed. */
  readonly peerSeconds?: number;
  /** How the peer's time was scaled, if it was. */
  readonly note?: string;
}

/** The default export of each file in workloads/. The file's name is the workload's. */
export interface Workload {
  readonly what: string;
  readonly peer: string;
  /** The least acceptable ratio of the peer's time to ours. */
  readonly target: number;
  /** Times both sides and throws if their answers differ. */
  measure(): Promise<Measurement>;
}

export const inRepository = (path: string): string => fileURLToPath(new URL(`../../../${path}`, import.meta.url));

/** A worker thread takes most of this to load its modules and compile them. */
const WARM_UP_MILLISECONDS = 1500;

/**
 * The median time of each kind of work, after runs that warm up the compiler and start the threads. The kinds take
 * turns, so that a machine whose speed drifts treats them alike.
 */
export async function timedInTurn<T>(
  works: readonly (() => T | Promise<T>)[],
  runs = 7,
): Promise<{ seconds: number; value: T }[]> {
  const values: T[] = [];
  for (const work of works) {
    const began = performance.now();
    values.push(await work());
    while (performance.now() - began < WARM_UP_MILLISECONDS) await work();
  }
  const times = works.map((): number[] => []);
  for (let run = 0; run < runs; run++) {
    for (const [k, work] of works.entries()) {
      const start = performance.now();
      await work();
      times[k].push((performance.now() - start) / 1000);
    }
  }
  return times.map((own, k) => ({ seconds: own.sort((a, b) => a - b)[runs >> 1], value: values[k] }));
}

export async function timed<T>(work: () => T | Promise<T>, runs?: number): Promise<{ seconds: number; value: T }> {
  return (await timedInTurn([work], runs))[0];
}

const INTERPRETERS: Readonly<Record<string, string>> = {
  ".R": "Rscript",
  ".py": process.env.SMALLN_PYTHON ?? "/usr/bin/python3",
  ".m": "octave-cli",
};

/** Runs a script in peers/ and returns the numbers on the last line that it prints, or undefined when it cannot run here. */
export function runPeer(script: string, ...args: readonly (string | number)[]): number[] | undefined {
  // These two pin OpenBLAS to a slow kernel.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...env } = process.env;
  const command = INTERPRETERS[extname(script)];
  const { status, stdout, stderr, error } = spawnSync(
    command,
    [inRepository(`apps/bench/peers/${script}`), ...args.map(String)],
    { env, encoding: "utf8" },
  );
  if (status === 0) return stdout.trim().replace(/^.*\n/s, "").split(/\s+/).map(Number);
  console.error(`${script} did not run: ${error?.message ?? stderr.trim()}`);
  return undefined;
}

export function agree(what: string, ours: unknown, theirs: number, tolerance: number): void {
  if (!(Math.abs(Number(ours) - theirs) <= tolerance))
    throw new Error(`${what}: smalln gives ${ours} and the peer ${theirs}`);
}
