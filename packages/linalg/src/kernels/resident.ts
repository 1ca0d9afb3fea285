import type { Matrix } from "../matrix.js";
import { BASE, BYTES, copy, createMachine, type Machine, scratch } from "./machine.js";

/** Small residents share a machine, because making one takes longer than many products. Untouched pages cost nothing. */
const SHARED = { spare: 2 ** 15, held: 2 ** 17, largest: 2 ** 15 };

interface Place {
  readonly machine: Machine;
  readonly address: number;
  readonly length: number;
}

const homes = new WeakMap<ArrayBufferLike, Machine>();
/** The shared machine that is being filled. Nothing in it is ever reused: it goes whole, with its last view. */
let filling: Machine | undefined;
let filled = 0;

function settle(spare: number, held: number): Machine | undefined {
  const machine = createMachine(spare, held);
  if (machine) homes.set(machine.heap.buffer, machine);
  return machine;
}

/** `doubles` zeros in kernel memory, or in ordinary memory where there is none. */
function reserve(doubles: number, spare: number): Float64Array {
  if (doubles > SHARED.largest) {
    const own = settle(spare, doubles);
    return own ? own.heap.subarray(BASE + spare, BASE + spare + doubles) : new Float64Array(doubles);
  }
  if (!filling || filled + doubles > SHARED.held) [filling, filled] = [settle(SHARED.spare, SHARED.held), 0];
  if (!filling) return new Float64Array(doubles);
  filled += doubles;
  return filling.heap.subarray(BASE + SHARED.spare + filled - doubles, BASE + SHARED.spare + filled);
}

/**
 * Matrices of zeros that live side by side where the kernels can read and write them, so that operations among them,
 * or among views of them, copy nothing. They are ordinary matrices in every other way, and need no freeing. Make them
 * for the work of a long loop: making them takes as long as a hundred copies.
 * @example const [a, b, product] = residents([5, 8], [8, 8], [5, 8]); multiply(a, b, product)
 */
export function residents(...shapes: readonly (readonly [rows: number, columns: number])[]): Matrix[] {
  // Even lengths keep every matrix aligned for the kernels' pairs.
  const room = shapes.map(([rows, columns]) => rows * columns + ((rows * columns) % 2));
  const total = room.reduce((sum, length) => sum + length, 0);
  const all = reserve(total, Math.max(0, ...shapes.map(([rows, columns]) => rows + columns)));
  let at = 0;
  return shapes.map(([rows, columns], k) => {
    at += room[k];
    return { rows, columns, data: all.subarray(at - room[k], at - room[k] + rows * columns) };
  });
}

/** A smaller matrix is copied to the kernels in less time than a short loop could win back from making it resident. */
const RESIDENT_ENTRIES = 2048;

/**
 * A copy of a matrix that is resident if it is large. Matrix-vector products and triangular solves with it then move
 * only their vectors.
 * @example const x = resident(design); multiplyVector(x, beta, fitted)
 */
export function resident({ rows, columns, data }: Matrix): Matrix {
  if (data.length < RESIDENT_ENTRIES) return { rows, columns, data: data.slice() };
  const [held] = residents([rows, columns]);
  copy(held.data, 0, data, 0, rows * columns);
  return held;
}

/** Where each array that has been asked about lives. Looking it up here is quicker than asking for its buffer. */
const places = new WeakMap<Float64Array | Int32Array, Place>();

export function placeOf(x: Float64Array | Int32Array): Place | undefined {
  const known = places.get(x);
  // No resident starts its buffer.
  if (known || x.byteOffset === 0) return known;
  const machine = homes.get(x.buffer);
  const place = machine && { machine, address: x.byteOffset, length: x.length };
  if (place) places.set(x, place);
  return place;
}

/** The machine for a call: the home of `main` if it has room for the `others`, else one with room for `main` after them. */
export function machineFor(main: Float64Array, others: number): Machine | undefined {
  const home = placeOf(main)?.machine;
  return home && home.spare >= others ? home : scratch(others + main.length);
}

/** Where a kernel should find or write the first `count` values of x: in place if it lives in the machine, else at `heap[at]`. */
export function target(machine: Machine, x: Float64Array | Int32Array, at: number, count: number): number {
  const place = machine.held > 0 ? placeOf(x) : undefined;
  return place?.machine === machine && count <= place.length ? place.address : at * BYTES;
}

/** Whether an address is that of a copy, and not of a resident. */
export const isSpare = ({ spare }: Machine, address: number): boolean => address < (BASE + spare) * BYTES;

/** As `target`, for an input, which it copies if need be. */
export function bring(machine: Machine, x: ArrayLike<number>, at: number, count: number): number {
  const address = x instanceof Float64Array ? target(machine, x, at, count) : at * BYTES;
  if (isSpare(machine, address)) copy(machine.heap, at, x, 0, count);
  return address;
}

/** Moves what a kernel wrote at `address` into `out`, unless it is there already. */
export function deliver(machine: Machine, out: Float64Array, address: number, count: number): void {
  if (isSpare(machine, address)) copy(out, 0, machine.heap, address / BYTES, count);
}
