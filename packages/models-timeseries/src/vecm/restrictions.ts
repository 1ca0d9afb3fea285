import { InputError } from "@smalln/core";
import { identity, type Matrix, matrix, multiply, nullSpace, qr, rowOf, toRows, transpose } from "@smalln/linalg";
import { svd } from "@smalln/linalg/spectral";
import { fillNormal, Stream } from "@smalln/rng";
import { parseHypothesis } from "@smalln/tests";
import type { Layout } from "./layout.js";
import { vectorParameters } from "./parameters.js";

/** At a random point of unit scale, a singular value below this is an exact zero. */
const RANK_TOLERANCE = 1e-9;

/** What is required of one cointegrating vector. Both matrices hold orthonormal rows. */
export interface VectorRestriction {
  /** H' in beta = H phi, and K' in K' beta = 0. */
  readonly span: Matrix;
  readonly zeros: Matrix;
  /** The c in c' beta = 1, when the equations fix the scale. */
  readonly scale?: Float64Array;
  /** How many independent combinations of the other vectors also meet these restrictions. */
  readonly overlap: number;
}

export interface Restrictions {
  readonly text: string;
  readonly rank: number;
  readonly vectors: readonly VectorRestriction[];
  /** Whether every vector has the same span, which gives the fit a closed form. */
  readonly common: boolean;
  /** A' in alpha = A psi, and its orthogonal complement. */
  readonly adjusting: Matrix;
  readonly exogenous: Matrix;
  readonly df: number;
}

const stack = (rows: readonly ArrayLike<number>[], width: number) => matrix(rows.length, width, (i, j) => rows[i][j]);
const complementOf = (rows: Matrix) => transpose(nullSpace(rows));
const orthonormal = (rows: Matrix) => transpose(qr(transpose(rows)).q);
const rankOf = (a: Matrix) => (a.data.length > 0 ? svd(a).values.filter((value) => value > RANK_TOLERANCE).length : 0);

/** Rows hold coefficients and then a value. Only a vector's direction matters, so one nonzero value just sets its scale. */
function vectorRestriction(equations: readonly number[][], q: number): Omit<VectorRestriction, "overlap"> {
  const normaliser = equations.find((row) => row[q] !== 0);
  const scale = normaliser && Float64Array.from({ length: q }, (_, j) => normaliser[j] / normaliser[q]);
  const rest = equations.filter((row) => row !== normaliser);
  const zeros = orthonormal(matrix(rest.length, q, (i, j) => rest[i][j] - rest[i][q] * (scale?.[j] ?? 0)));
  return { span: complementOf(zeros), zeros, scale };
}

/** The dimension of the set of alpha beta' that the restrictions allow: the rank of its Jacobian at a random point. */
function dimensionAt(
  spans: readonly Matrix[],
  beta: readonly Float64Array[],
  alpha: Matrix,
  adjusting: Matrix,
): number {
  const outer = (left: ArrayLike<number>, right: ArrayLike<number>) =>
    matrix(left.length, right.length, (i, j) => left[i] * right[j]).data;
  const slopes = spans.flatMap((span, a) => [
    ...toRows(span).map((direction) => outer(rowOf(alpha, a), direction)),
    ...toRows(adjusting).map((direction) => outer(direction, beta[a])),
  ]);
  return rankOf(stack(slopes, slopes[0].length));
}

/** No restrictions at all. */
export function unrestricted({ p, q }: Layout, rank: number): Restrictions {
  const vectors = Array.from({ length: rank }, () => ({ span: identity(q), zeros: matrix(0, q), overlap: rank - 1 }));
  return { text: "", rank, vectors, common: true, adjusting: identity(p), exogenous: matrix(0, p), df: 0 };
}

/** Whether the vectors can be told apart, by the restrictions or by a normalisation that they leave open. */
export function isIdentified({ common, vectors }: Restrictions): boolean {
  if (!common) return vectors.every(({ overlap }) => overlap === 0);
  // One scale typed for several vectors, as in beta.x = 1, leaves no normalisation that separates them.
  const scales = vectors.flatMap(({ scale }) => (scale ? [scale] : []));
  return qr(transpose(stack(scales, scales[0]?.length ?? 0))).dependent.length === 0;
}

/** Reads equations in beta.x (every vector), beta1.x (one vector) and alpha.x (a series' whole row of alpha). */
export function parseRestrictions(source: string, layout: Layout, rank: number): Restrictions {
  const { p, q, levels, data } = layout;
  const refuse = (reason: string, code = "bad-hypothesis") =>
    new InputError(code, `restrictions "${source}" at rank ${rank}: ${reason}`);
  if (rank === 0) throw refuse("there are no long-run relations to restrict. Choose a --rank of 1 or more.");
  const all = (symbol: string, names: readonly string[]) => names.map((name) => ({ name: `${symbol}.${name}` }));
  const blocks = [
    { names: all("beta", levels), of: "beta", vector: -1 },
    { names: all("alpha", data.names), of: "alpha", vector: -1 },
    ...Array.from({ length: rank }, (_, vector) => [
      { names: vectorParameters("beta", levels, rank).slice(vector * q, (vector + 1) * q), of: "beta", vector },
      { names: vectorParameters("alpha", data.names, rank).slice(vector * p, (vector + 1) * p), of: "alpha", vector },
    ]).flat(),
  ];
  const owners = blocks.flatMap((block) => block.names.map(() => block));
  const hypothesis = parseHypothesis(
    source,
    blocks.flatMap(({ names }) => names),
  );
  const equations = toRows(hypothesis.matrix).map((row, i) => {
    const [block, other] = new Set(owners.filter((_, j) => row[j] !== 0));
    if (other)
      throw refuse("each equation must be about one vector (beta1.x), every vector (beta.x), or alpha (alpha.x).");
    if (block.of === "alpha" && (hypothesis.values[i] !== 0 || (block.vector >= 0 && rank > 1)))
      throw refuse("equations in alpha must hold for every vector and have no constant, as alpha.x = 0 does.");
    return { ...block, row: [...row.filter((_, j) => owners[j] === block), hypothesis.values[i]] };
  });
  const exogenous = orthonormal(
    stack(
      equations.filter(({ of }) => of === "alpha").map(({ row }) => row),
      p,
    ),
  );
  const adjusting = complementOf(exogenous);
  if (adjusting.rows < rank) throw refuse(`at least ${rank} of the series must be left to adjust.`);
  const parts = Array.from({ length: rank }, (_, a) => {
    const own = equations
      .filter(({ of, vector }) => of === "beta" && (vector === a || vector < 0))
      .map(({ row }) => row);
    const kept = qr(transpose(stack(own, q + 1))).independent.map((i) => own[i]);
    if (qr(transpose(stack(kept, q))).dependent.length > 0)
      throw refuse(`the equations in vector ${a + 1} contradict each other.`, "contradictory-hypothesis");
    return vectorRestriction(kept, q);
  });
  const stream = new Stream("generic point");
  const random = (rows: number, span: Matrix) =>
    multiply({ rows, columns: span.rows, data: fillNormal(stream, new Float64Array(rows * span.rows)) }, span);
  const spans = parts.map(({ span }) => span);
  const beta = spans.map((span) => random(1, span).data);
  if (rankOf(matrix(rank, p, (a, j) => beta[a][j])) < rank)
    throw refuse(`they leave no room for ${rank} independent relations among the series. Drop some, or lower --rank.`);
  const vectors = parts.map((part, a) => {
    const together = rankOf(stack([...beta.toSpliced(a, 1), ...toRows(part.span)], q));
    return { ...part, overlap: rank - 1 + part.span.rows - together };
  });
  const shared = rankOf(stack(spans.flatMap(toRows), q));
  const df = rank * (p + q - rank) - dimensionAt(spans, beta, random(rank, adjusting), adjusting);
  const common = spans.every(({ rows }) => rows === shared);
  return { text: hypothesis.text, rank, vectors, common, adjusting, exogenous, df };
}
