import { BASE, BYTES, scratch } from "./machine.js";
import { padded } from "./products.js";

/** The state of the doubling that solves a Lyapunov equation. Its arrays are square, and stored by rows. */
export interface Doubling {
  readonly power: Float64Array;
  readonly sum: Float64Array;
  /** Returns power x sum x power', of which only the lower triangle need be right. */
  term(): Float64Array;
  /** Squares the power. It follows `term`. */
  square(): void;
}

/** A doubling that stays in kernel memory, so that nothing is copied between its products. No other kernel may run in the midst of one. */
export function kernelDoubling(n: number): Doubling | undefined {
  const room = padded(n) ** 2;
  const [power, sum, product, rows, other, tiles] = [0, 1, 2, 3, 4, 5].map((k) => BASE + k * room);
  const machine = scratch(6 * room);
  if (!machine) return undefined;
  const { kernels, heap } = machine;
  const view = (at: number) => heap.subarray(at, at + n * n);
  const packRows = (to: number, from: number) => kernels.pack(to * BYTES, from * BYTES, n, n, n * BYTES, BYTES, 0);
  const packColumns = (to: number, from: number) => kernels.pack(to * BYTES, from * BYTES, n, n, BYTES, n * BYTES, 0);
  function multiply(to: number, left: number, right: number, lower: number): void {
    heap.fill(0, tiles, tiles + room);
    kernels.addProducts(tiles * BYTES, left * BYTES, right * BYTES, n, n, n, lower);
    kernels.unpack(to * BYTES, tiles * BYTES, n, n, lower);
  }
  const result = view(product);
  return {
    power: view(power),
    sum: view(sum),
    term() {
      packRows(rows, power);
      packColumns(other, sum);
      multiply(product, rows, other, 0);
      packRows(other, product);
      multiply(product, other, rows, 1);
      return result;
    },
    square() {
      packColumns(other, power);
      multiply(power, rows, other, 0);
    },
  };
}
