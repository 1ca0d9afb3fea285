import { InputError } from "@smalln/core";
import { identity, kronecker, type Matrix, matrix } from "@smalln/linalg";
import { suggest } from "@smalln/numerics";

export interface Factor {
  readonly name: string;
  readonly levels: readonly string[];
}

/** Positions of factors, in increasing order. The empty term is the grand mean. */
export type Term = readonly number[];

/** Crossed factors. Their cells are numbered with the last factor running fastest. */
export interface Layout {
  readonly factors: readonly Factor[];
  readonly responses: readonly string[];
  /** The weight of each level of each factor. A factor's weights add up to one. */
  readonly weights: readonly (readonly number[])[];
}

const GRAND_MEAN = "(Intercept)";

/** The level of each factor in a cell. */
export function levelsAt(factors: readonly Factor[], cell: number): number[] {
  let rest = cell;
  return factors
    .toReversed()
    .map(({ levels: { length } }) => {
      const level = rest % length;
      rest = Math.floor(rest / length);
      return level;
    })
    .reverse();
}

export function describeCell(factors: readonly Factor[], cell: number): string {
  const levels = levelsAt(factors, cell).map((level, f) => `${factors[f].name} = "${factors[f].levels[level]}"`);
  return factors.length > 0 ? `the cell ${levels.join(", ")}` : "the sample";
}

/** Every main effect and interaction, the lower orders first. */
export function allTerms(factors: readonly Factor[]): Term[] {
  const subsets = Array.from({ length: 2 ** factors.length }, (_, bits) =>
    [...factors.keys()].filter((f) => (bits >> f) & 1),
  );
  return subsets.sort((a, b) => a.length - b.length);
}

export const termName = (factors: readonly Factor[], term: Term) =>
  term.map((f) => factors[f].name).join(":") || GRAND_MEAN;

/** The term that a text names, with its factors in any order. */
export function termNamed(factors: readonly Factor[], text: string): Term | undefined {
  const bare = (name: string) => name.replace(/[`\s]/g, "");
  if (bare(text) === GRAND_MEAN) return [];
  const term = text.split(":").map((name) => factors.findIndex((factor) => bare(factor.name) === bare(name)));
  return term.includes(-1) ? undefined : [...new Set(term)].sort((a, b) => a - b);
}

/** R's name for each combination of a term's levels, such as "speciesAdelie:sexmale". */
export function levelNames(factors: readonly Factor[], term: Term): string[] {
  if (term.length === 0) return [GRAND_MEAN];
  return term
    .map((f) => factors[f].levels.map((level) => factors[f].name.replaceAll("`", "") + level))
    .reduce((names, next) => names.flatMap((name) => next.map((level) => `${name}:${level}`)));
}

/** The Kronecker product of `inside` for each factor of the term and of the row of weights for each other one. */
function overCells({ weights }: Layout, term: Term, inside: (weights: readonly number[]) => Matrix): Matrix {
  return weights.reduce(
    (product, row, f) => kronecker(product, term.includes(f) ? inside(row) : matrix(1, row.length, (_, j) => row[j])),
    identity(1),
  );
}

/** Rows that turn the cell means into the weighted means of a term's levels. */
export const marginalMeans = (layout: Layout, term: Term) => overCells(layout, term, ({ length }) => identity(length));

/** Rows that turn the cell means into a term's effects, whose weighted sum over any one factor is zero. */
export const effectsOf = (layout: Layout, term: Term) =>
  overCells(layout, term, (row) => matrix(row.length, row.length, (i, j) => Number(i === j) - row[j]));

/** Independent rows that are all zero exactly when a term's effects are. */
export const effectContrasts = (layout: Layout, term: Term) =>
  overCells(layout, term, ({ length }) =>
    matrix(length - 1, length, (i, j) => Number(i === j) - Number(j === length - 1)),
  );

/** Reads `equal`, `size`, or items such as "a = 1", "2", "1". A factor that is not named has equal weights. */
export function parseWeights(
  items: readonly string[],
  factors: readonly Factor[],
  sizes: ArrayLike<number>,
): number[][] {
  const refuse = (reason: string) => new InputError("bad-option", `--level-weights "${items.join(", ")}": ${reason}`);
  const bySize = items.join() === "size";
  const weights = factors.map(({ levels }) => levels.map(() => Number(!bySize)));
  if (bySize) {
    for (let cell = 0; cell < sizes.length; cell++)
      for (const [f, level] of levelsAt(factors, cell).entries()) weights[f][level] += sizes[cell];
  } else if (items.join() !== "equal") {
    let current: number[] | undefined;
    for (const item of items) {
      const sign = item.lastIndexOf("=");
      if (sign >= 0) {
        const name = item.slice(0, sign).trim();
        const term = termNamed(factors, name);
        if (term?.length !== 1)
          throw refuse(
            `there is no factor "${name}". ${suggest(
              name,
              factors.map((factor) => factor.name),
            )}`,
          );
        current = [];
        weights[term[0]] = current;
      }
      if (!current) throw refuse('write equal, size, or weights by level such as "a = 1, 2, 1".');
      current.push(Number(item.slice(sign + 1)));
    }
  }
  return weights.map((row, f) => {
    const { name, levels } = factors[f];
    if (row.length !== levels.length || !row.every((weight) => weight > 0 && weight < Infinity))
      throw refuse(`${name} needs a positive weight for each of its levels: ${levels.join(", ")}.`);
    const total = row.reduce((sum, weight) => sum + weight);
    return row.map((weight) => weight / total);
  });
}
