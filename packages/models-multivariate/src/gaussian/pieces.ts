import { expressionPredictor, type Order, type Predictor } from "@smalln/core";
import { differentiate, type Expression, namesIn } from "@smalln/numerics";
import { Block } from "./block.js";

/** An expression that adds to some of the means, or to some of the covariances. */
export interface Piece {
  readonly expression: Expression;
  /** Its names that stand for data. */
  readonly columns: readonly string[];
  /** Their values for the observations i and j, or undefined where it adds nothing. For a mean j is i. */
  at(i: number, j: number): readonly number[] | undefined;
}

/** The working coordinate that each name in the pieces stands for. */
export type Coordinates = ReadonlyMap<string, number>;

type Pair = readonly [number, number];

/** The lists of `order` indices below k that never fall: one for each distinct derivative. */
function risingIndices(k: number, order: number): number[][] {
  if (order === 0) return [[]];
  return risingIndices(k, order - 1).flatMap((head) => {
    const from = head.at(-1) ?? 0;
    return Array.from({ length: k - from }, (_, step) => [...head, from + step]);
  });
}

const flatIndex = (indices: readonly number[], k: number) => indices.reduce((at, index) => at * k + index, 0);

function partOf({ expression, columns, at }: Piece, names: Coordinates, pairs: readonly Pair[]) {
  const found = pairs.map(([i, j]) => at(i, j));
  const positions = Int32Array.from(found.keys()).filter((k) => found[k] !== undefined);
  const used = namesIn(expression);
  const own = new Map([...names].filter(([name]) => used.includes(name)).sort((a, b) => a[1] - b[1]));
  const data = columns.map((name, c) => [name, Float64Array.from(positions, (k) => found[k]?.[c] ?? 0)] as const);
  const linear = [...own.keys()].every((name) => !namesIn(differentiate(expression, name)).some((n) => own.has(n)));
  return { ...expressionPredictor(expression, own, new Map(data), positions.length), linear, positions };
}

/** The sum of the pieces at each pair of observations, with its exact derivatives. */
export function sumOfPieces(pieces: readonly Piece[], names: Coordinates, pairs: readonly Pair[]): Predictor {
  const parts = pieces.map((piece) => partOf(piece, names, pairs)).filter(({ positions }) => positions.length > 0);
  const coordinates = [...new Set(parts.flatMap((part) => part.coordinates))].sort((a, b) => a - b);
  const k = coordinates.length;
  const linear = parts.every((part) => part.linear);
  const zeros = new Float64Array(pairs.length);

  /** Where each part's derivatives of one order go. Those that no part has share one array of zeros. */
  function planOf(order: number) {
    const sums = new Map<number, Float64Array>();
    const moves = parts.map((part) =>
      (part.linear && order > 1 ? [] : risingIndices(part.coordinates.length, order)).map((indices) => {
        const key = flatIndex(
          indices.map((j) => coordinates.indexOf(part.coordinates[j])),
          k,
        );
        const to = sums.get(key) ?? zeros.slice();
        sums.set(key, to);
        return { from: flatIndex(indices, part.coordinates.length), to };
      }),
    );
    const all = Array.from({ length: k ** order }, (_, flat) => {
      const indices = Array.from({ length: order }, (_, m) => Math.floor(flat / k ** m) % k).sort((a, b) => a - b);
      return sums.get(flatIndex(indices, k)) ?? zeros;
    });
    return { sums: [...sums.values()], moves, all };
  }

  const plans = [planOf(0)];
  const none: Float64Array[] = [];
  const jet = { value: plans[0].all[0], first: none, second: none, third: none };
  const fields = ["first", "second", "third"] as const;
  return {
    coordinates,
    linear,
    at(x, wanted) {
      const order = linear ? Math.min(wanted, 1) : wanted;
      while (plans.length <= order) {
        plans.push(planOf(plans.length));
        jet[fields[plans.length - 2]] = plans[plans.length - 1].all;
      }
      for (let o = 0; o <= order; o++) for (const sum of plans[o].sums) sum.fill(0);
      for (let t = 0; t < parts.length; t++) {
        const { positions } = parts[t];
        const own = parts[t].at(x, (parts[t].linear ? Math.min(order, 1) : order) as Order);
        for (let o = 0; o <= order; o++) {
          for (const { from, to } of plans[o].moves[t]) {
            const values = o === 0 ? own.value : own[fields[o - 1]][from];
            for (let c = 0; c < positions.length; c++) to[positions[c]] += values[c];
          }
        }
      }
      return jet;
    },
  };
}

/** The means of these observations. */
export function meanOfPieces(pieces: readonly Piece[], names: Coordinates, observations: Int32Array): Predictor {
  return sumOfPieces(
    pieces,
    names,
    Array.from(observations, (i) => [i, i]),
  );
}

/** One block for each distinct covariance among the units, which list positions in `observations`. */
export function blocksOfPieces(
  pieces: readonly Piece[],
  names: Coordinates,
  observations: Int32Array,
  units: readonly (readonly number[])[],
): { blocks: Block[]; covariance: Predictor } {
  const blocks = new Map<string, Block>();
  const pairs: Pair[] = [];
  for (const unit of units) {
    const own = unit.flatMap((i, a) => unit.slice(0, a + 1).map((j): Pair => [observations[i], observations[j]]));
    const key = JSON.stringify(own.map(([i, j]) => pieces.map((piece) => piece.at(i, j))));
    const block = blocks.get(key) ?? new Block(unit.length, pairs.length);
    if (!blocks.has(key)) for (const pair of own) pairs.push(pair);
    blocks.set(key, block);
    block.units.push(Int32Array.from(unit));
  }
  return { blocks: [...blocks.values()], covariance: sumOfPieces(pieces, names, pairs) };
}
