import { BASE } from "./kernels/machine.js";
import { bring, deliver, isSpare, placeOf, residents, target } from "./kernels/resident.js";
import type { Matrix } from "./matrix.js";

/** Outputs are summed in groups of this many. The last group overlaps the one before. */
const GROUP = 4;
/** An entry holds a group's coefficients on one input, and then that input's position as an integer. */
const ENTRY = GROUP + 1;

/**
 * The map x -> A x, for a matrix that may be mostly zeros and is applied to many vectors. Its zeros count as absent, so
 * they may or may not pass on an infinite input as NaN. Nothing allocates after the constructor.
 * @example const map = new LinearMap(2, 2).load(toMatrix([[0, 1], [1, 0]])); map.applyToRows(x, swapped)
 */
export class LinearMap {
  /** Resident matrices beside the map's own entries, of the shapes that the constructor was given. */
  readonly neighbours: readonly Matrix[];
  /** For each group, an entry whose position is a count, and that many entries. */
  private readonly entries: Float64Array;
  private readonly positions: Int32Array;
  private readonly place: ReturnType<typeof placeOf>;

  constructor(
    readonly rows: number,
    readonly columns: number,
    ...shapes: readonly (readonly [rows: number, columns: number])[]
  ) {
    const [{ data }, ...neighbours] = residents([Math.ceil(rows / GROUP) * (columns + 1), ENTRY], ...shapes);
    this.neighbours = neighbours;
    this.entries = data;
    this.place = placeOf(data);
    this.positions = new Int32Array(data.buffer, data.byteOffset, 2 * data.length);
  }

  load({ data: a }: Matrix): this {
    const { rows, columns, entries, positions } = this;
    const height = Math.min(GROUP, rows);
    for (let next = 0, at = 0; next < rows; next += GROUP) {
      const first = Math.min(next, rows - height) * columns;
      const head = at;
      at += ENTRY;
      for (let j = 0; j < columns; j++) {
        let present = false;
        for (let i = 0, k = first + j; i < height; i++, k += columns) {
          entries[at + i] = a[k];
          if (a[k] !== 0) present = true;
        }
        positions[2 * (at + GROUP)] = j;
        if (present) at += ENTRY;
      }
      positions[2 * (head + GROUP)] = (at - head) / ENTRY - 1;
    }
    return this;
  }

  /** Writes X A', whose rows are the images of the rows of X. `out` must not overlap X. */
  applyToRows({ rows: count, data: x }: Matrix, out: Matrix): Matrix {
    const { rows, columns, place } = this;
    if (!place || rows < GROUP) return this.applyPlainly(x, count, out);
    const { machine, address } = place;
    const to = target(machine, out.data, BASE, count * rows);
    const cramped = machine.spare < count * (rows + columns);
    if (cramped && (isSpare(machine, to) || isSpare(machine, target(machine, x, BASE, count * columns))))
      return this.applyPlainly(x, count, out);
    machine.kernels.mapRows(to, bring(machine, x, BASE + count * rows, count * columns), address, count, columns, rows);
    deliver(machine, out.data, to, count * rows);
    return out;
  }

  private applyPlainly(x: Float64Array, count: number, out: Matrix): Matrix {
    const { rows, columns, entries, positions } = this;
    const height = Math.min(GROUP, rows);
    for (let next = 0, end = 0; next < rows; next += GROUP) {
      const first = end + ENTRY;
      end = first + ENTRY * positions[2 * (end + GROUP)];
      for (let r = 0; r < count; r++) {
        for (let i = 0; i < height; i++) {
          let sum = 0;
          for (let at = first; at < end; at += ENTRY)
            sum += x[r * columns + positions[2 * (at + GROUP)]] * entries[at + i];
          out.data[r * rows + Math.min(next, rows - height) + i] = sum;
        }
      }
    }
    return out;
  }
}
