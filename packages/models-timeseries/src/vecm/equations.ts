import { InputError } from "@smalln/core";
import { matrix, qr, range, toRows } from "@smalln/linalg";
import { parseHypothesis } from "@smalln/tests";
import type { Layout } from "./layout.js";
import { vectorParameters } from "./parameters.js";

/** weights . coefficients = value, with the coefficients of beta, or of alpha, one vector after another. */
export interface Equation {
  readonly weights: readonly number[];
  readonly value: number;
  /** The vectors that it involves. */
  readonly vectors: readonly number[];
}

export interface Equations {
  readonly text: string;
  /** Each list is independent. */
  readonly beta: readonly Equation[];
  readonly alpha: readonly Equation[];
}

export const refusal = (source: string, rank: number, reason: string, code = "bad-hypothesis") =>
  new InputError(code, `restrictions "${source}" at rank ${rank}: ${reason}`);

const independentOf = (rows: readonly (readonly number[])[]) =>
  qr(matrix(rows[0]?.length ?? 0, rows.length, (j, i) => rows[i][j])).independent;

/** Reads equations in beta1.x or alpha1.x. One in beta.x or alpha.x stands for an equation about each vector. */
export function parseEquations(source: string, { levels, data }: Layout, rank: number): Equations {
  const refuse = (reason: string, code?: string) => refusal(source, rank, reason, code);
  if (rank === 0) throw refuse("there are no long-run relations to restrict. Choose a --rank of 1 or more.");
  const named = (symbol: string, names: readonly string[]) => [
    ...names.map((name) => ({ name: `${symbol}.${name}` })),
    ...vectorParameters(symbol, names, rank),
  ];
  const [betas, alphas] = [named("beta", levels), named("alpha", data.names)];
  const hypothesis = parseHypothesis(source, [...betas, ...alphas]);
  const rows = toRows(hypothesis.matrix);
  const involves = (weights: readonly number[]) => weights.some((weight) => weight !== 0);
  if (rows.some((row) => involves(row.slice(0, betas.length)) && involves(row.slice(betas.length))))
    throw refuse("an equation must be about beta or about alpha, not both.");

  function equationsIn(first: number, width: number): Equation[] {
    const all = rows.flatMap((row, i) => {
      const [shared, own] = [row.slice(first, first + width), row.slice(first + width, first + (rank + 1) * width)];
      return range(rank).map((a) => {
        const weights = own.map((weight, k) => weight + (Math.floor(k / width) === a ? shared[k % width] : 0));
        const vectors = range(rank).filter((b) => involves(weights.slice(b * width, (b + 1) * width)));
        return { weights, vectors, value: involves(shared) || involves(own) ? hypothesis.values[i] : 0 };
      });
    });
    const kept = independentOf(all.map(({ weights }) => weights));
    if (independentOf(all.map(({ weights, value }) => [...weights, value])).length > kept.length)
      throw refuse("the equations contradict each other.", "contradictory-hypothesis");
    return kept.map((i) => all[i]);
  }
  const [beta, alpha] = [equationsIn(0, levels.length), equationsIn(betas.length, data.names.length)];
  if (alpha.some(({ value }) => value !== 0))
    throw refuse("equations in alpha take no constant. Write them as alpha1.x = 0, or alpha1.x = 2*alpha1.y.");
  return { text: hypothesis.text, beta, alpha };
}
