import { BINARY } from "./binary.generated.js";

/** The functions of assembly/index.ts. Addresses and strides are in bytes; flags are 0 or 1. */
interface Kernels {
  pack(to: number, from: number, lines: number, depth: number, across: number, along: number, weights: number): void;
  addProducts(
    tiles: number,
    left: number,
    right: number,
    rows: number,
    columns: number,
    depth: number,
    lower: number,
  ): void;
  multiply(out: number, a: number, b: number, rows: number, depth: number, columns: number): void;
  crossProduct(out: number, a: number, weights: number, rows: number, columns: number): void;
  mapRows(out: number, x: number, entries: number, count: number, inputs: number, outputs: number): void;
  lyapunov(x: number, power: number, spare: number, n: number, doublings: number, lastShare: number): number;
  autoregress(
    y: number,
    errors: number,
    regressors: number,
    coefficients: number,
    packed: number,
    dates: number,
    width: number,
    lags: number,
    extra: number,
  ): void;
  unpack(to: number, tiles: number, rows: number, columns: number, lower: number): void;
  rowDots(out: number, a: number, x: number, rows: number, columns: number): void;
  addRows(out: number, a: number, x: number, rows: number, columns: number, afresh: number): void;
  cholesky(a: number, panels: number, n: number, tolerance: number): number;
  solveLower(l: number, b: number, n: number): void;
  solveLowerTransposed(l: number, b: number, n: number): void;
  triangularise(x: number, r: number, size: number, n: number, count: number, tolerance: number): number;
  downdate(a: number, size: number, rows: number, columns: number): number;
  exp(at: number, count: number): void;
  log(at: number, count: number): void;
  sumAt(x: number, rows: number, count: number, anchor: number): number;
  uniformIndices(state: number, out: number, groups: number, bound: number, paired: number): void;
}

/**
 * The kernels with a memory of their own. The memory never grows, so views of it stay valid, and the garbage collector
 * frees it with the last of them.
 */
export interface Machine {
  readonly kernels: Kernels;
  readonly heap: Float64Array;
  /** The same memory. */
  readonly integers: Int32Array;
  /** How many values from BASE on are for the operands of one call, and how many after them for residents. */
  readonly spare: number;
  readonly held: number;
}

/** Bytes in a double. */
export const BYTES = 8;
/** The first index of the heap that is free; the kernels' constants lie below it. */
export const BASE = 256;
const PAGE = 65536 / BYTES;
/** Addresses cross into WebAssembly as signed 32-bit integers. */
const MOST_DOUBLES = 2 ** 31 / BYTES - PAGE;
/** Scratch memory up to 8 MB is kept for good. More is kept only until the garbage collector wants it. */
const KEPT_DOUBLES = 2 ** 20;

/** Null where WebAssembly or its SIMD is missing, or forbidden by a page's content security policy. */
let compiled: WebAssembly.Module | null | undefined;

function compile(): WebAssembly.Module | null {
  try {
    const text = atob(BINARY);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return new WebAssembly.Module(bytes);
  } catch {
    return null;
  }
}

export function createMachine(spare: number, held = 0): Machine | undefined {
  const doubles = spare + held;
  if (compiled === undefined) compiled = compile();
  if (!compiled || doubles > MOST_DOUBLES) return undefined;
  const pages = Math.ceil((BASE + doubles) / PAGE);
  let memory: WebAssembly.Memory;
  try {
    memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch {
    // Each memory reserves gigabytes of address space, which `ulimit -v` may deny. Asking again would be slow.
    compiled = null;
    return undefined;
  }
  const { exports } = new WebAssembly.Instance(compiled, { env: { memory } });
  return {
    kernels: exports as unknown as Kernels,
    heap: new Float64Array(memory.buffer),
    integers: new Int32Array(memory.buffer),
    spare,
    held,
  };
}

let kept: Machine | undefined;
let borrowed: WeakRef<Machine> | undefined;

/** A machine with room for `doubles` values from BASE, to be used before the next call; undefined if there is none. */
export function scratch(doubles: number): Machine | undefined {
  if (doubles <= KEPT_DOUBLES) {
    // Pages that are never touched cost nothing.
    kept ??= createMachine(KEPT_DOUBLES);
    return kept;
  }
  const last = borrowed?.deref();
  if (last && last.spare >= doubles) return last;
  // Doubling bounds the number of memories that a run of ever larger calls leaves behind.
  const machine = createMachine(Math.max(doubles, Math.min(2 * (last?.spare ?? 0), MOST_DOUBLES)));
  if (machine) borrowed = new WeakRef(machine);
  return machine;
}

/** Up to this many values, a loop is faster than making a view to copy in bulk. */
const LOOP_COPY = 24;

/** Copies `count` values, from `source[from]` to `target[to]`. */
export function copy(target: Float64Array, to: number, source: ArrayLike<number>, from: number, count: number): void {
  if (count === source.length) target.set(source, to);
  else if (count > LOOP_COPY && source instanceof Float64Array) target.set(source.subarray(from, from + count), to);
  else for (let i = 0; i < count; i++) target[to + i] = source[from + i];
}
