import type { Matrix } from "../matrix.js";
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
  unpack(to: number, tiles: number, rows: number, columns: number, lower: number): void;
  addRowDots(out: number, a: number, x: number, rows: number, columns: number, stride: number): void;
  addRows(out: number, a: number, x: number, rows: number, columns: number): void;
  cholesky(a: number, panels: number, n: number, tolerance: number): number;
  solveLower(l: number, b: number, n: number): void;
  solveLowerTransposed(l: number, b: number, n: number): void;
  triangularise(x: number, r: number, size: number, n: number, count: number, tolerance: number): number;
  downdate(a: number, size: number, rows: number, columns: number): number;
  exp(at: number, count: number): void;
  log(at: number, count: number): void;
  sumAt(x: number, rows: number, count: number, anchor: number): number;
  uniformIndices(state: number, out: number, groups: number, bound: number): void;
}

/**
 * The kernels with a memory of their own. The memory never grows, so views of it stay valid, and the garbage collector
 * frees it with the last of them.
 */
export interface Machine {
  readonly kernels: Kernels;
  readonly heap: Float64Array;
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
    return new WebAssembly.Module(Uint8Array.from(atob(BINARY), (character) => character.charCodeAt(0)));
  } catch {
    return null;
  }
}

function createMachine(doubles: number): Machine | undefined {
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
  return { kernels: exports as unknown as Kernels, heap: new Float64Array(memory.buffer) };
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
  if (last && last.heap.length >= BASE + doubles) return last;
  // Doubling bounds the number of memories that a run of ever larger calls leaves behind.
  const machine = createMachine(Math.max(doubles, Math.min(2 * (last?.heap.length ?? 0), MOST_DOUBLES)));
  if (machine) borrowed = new WeakRef(machine);
  return machine;
}

const homes = new WeakMap<Float64Array, Machine>();

/** The machine that holds a resident matrix at BASE, followed by room for one row and one column. */
export function homeOf(a: Matrix): Machine | undefined {
  const home = homes.get(a.data);
  // The same storage may have been given another shape.
  return home && home.heap.length >= BASE + a.data.length + a.rows + a.columns ? home : undefined;
}

/** A smaller matrix is copied in less time than its own memory is worth. */
const RESIDENT_ENTRIES = 2048;

/**
 * A copy of a matrix that lives where the kernels can read it, so that matrix-vector products and triangular solves
 * copy only their vectors. It is an ordinary matrix in every other way: it may be written to, and needs no freeing.
 * Make one for a design that a loop multiplies many times, not one in each pass.
 * @example const x = resident(design); multiplyVector(x, beta, fitted)
 */
export function resident({ rows, columns, data }: Matrix): Matrix {
  const machine = data.length >= RESIDENT_ENTRIES ? createMachine(data.length + rows + columns) : undefined;
  if (!machine) return { rows, columns, data: data.slice() };
  const view = machine.heap.subarray(BASE, BASE + data.length);
  view.set(data);
  homes.set(view, machine);
  return { rows, columns, data: view };
}

/** Up to this many values, a loop is faster than making a view to copy in bulk. */
const LOOP_COPY = 64;

/** Copies `count` values, from `source[from]` to `target[to]`. */
export function copy(target: Float64Array, to: number, source: ArrayLike<number>, from: number, count: number): void {
  if (count === source.length) target.set(source, to);
  else if (count > LOOP_COPY && source instanceof Float64Array) target.set(source.subarray(from, from + count), to);
  else for (let i = 0; i < count; i++) target[to + i] = source[from + i];
}
