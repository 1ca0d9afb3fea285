import type { SparseMatrix } from "../sparse.js";

/** An order of the unknowns, and where the Cholesky factor has entries below its diagonal in that order. */
export interface Elimination {
  /** The step at which each unknown is eliminated. */
  readonly place: Int32Array;
  /** Row j is column j of the factor, with rising indices. The values are zero. */
  readonly pattern: SparseMatrix;
}

function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const fours = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((fours + (fours >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** A graph with a bit for each pair of vertices, so that joining a clique takes a few operations for every 32 of them. */
class Graph {
  readonly degrees: Float64Array;
  private readonly words: number;
  private readonly bits: Int32Array;
  private readonly clique: Int32Array;

  constructor(size: number) {
    this.degrees = new Float64Array(size);
    this.words = Math.ceil(size / 32);
    this.bits = new Int32Array(size * this.words);
    this.clique = new Int32Array(this.words);
  }

  /** Links every pair of `members`. */
  join(members: ArrayLike<number>): void {
    const { words, bits, clique, degrees } = this;
    clique.fill(0);
    for (let m = 0; m < members.length; m++) clique[members[m] >> 5] |= 1 << members[m];
    for (let m = 0; m < members.length; m++) {
      const i = members[m];
      // A vertex is not its own neighbour.
      clique[i >> 5] ^= 1 << i;
      for (let w = 0; w < words; w++) {
        const added = clique[w] & ~bits[i * words + w];
        if (added === 0) continue;
        bits[i * words + w] |= added;
        degrees[i] += countBits(added);
      }
      clique[i >> 5] |= 1 << i;
    }
  }

  /** Takes a vertex out, joins its neighbours and returns them. */
  eliminate(vertex: number): number[] {
    const { words, bits, degrees } = this;
    const around: number[] = [];
    for (let w = 0; w < words; w++)
      for (let left = bits[vertex * words + w]; left !== 0; left &= left - 1)
        around.push(32 * w + 31 - Math.clz32(left & -left));
    for (const i of around) {
      bits[i * words + (vertex >> 5)] &= ~(1 << vertex);
      degrees[i]--;
    }
    degrees[vertex] = Infinity;
    this.join(around);
    return around;
  }
}

/**
 * A minimum-degree order (Tinney and Walker 1967) for (I - t A)(I - t A)', given the columns of A. It is undefined when
 * the squares of the factor's column counts would sum to more than `budget`.
 */
export function eliminationOf({ size, starts, columns }: SparseMatrix, budget: number): Elimination | undefined {
  let work = 0;
  for (let j = 0; j < size; j++) work += (starts[j + 1] - starts[j]) ** 2;
  if (work > budget) return undefined;
  const graph = new Graph(size);
  for (let j = 0; j < size; j++) graph.join([...new Set(columns.subarray(starts[j], starts[j + 1])).add(j)]);
  const { degrees } = graph;
  const place = new Int32Array(size);
  const later: Int32Array[] = [];
  for (let step = 0; step < size; step++) {
    let vertex = 0;
    for (let i = 1; i < size; i++) if (degrees[i] < degrees[vertex]) vertex = i;
    work += degrees[vertex] ** 2;
    // What is left will fill in at least as densely as this.
    if (work + degrees[vertex] ** 3 / 3 > budget) return undefined;
    place[vertex] = step;
    later.push(Int32Array.from(graph.eliminate(vertex)));
  }
  const ends = new Int32Array(size + 1);
  for (let j = 0; j < size; j++) ends[j + 1] = ends[j] + later[j].length;
  const rows = new Int32Array(ends[size]);
  for (let j = 0; j < size; j++) rows.set(later[j].map((i) => place[i]).sort(), ends[j]);
  return { place, pattern: { size, starts: ends, columns: rows, values: new Float64Array(rows.length) } };
}
