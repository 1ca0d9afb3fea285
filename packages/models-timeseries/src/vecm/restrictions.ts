import {
  identity,
  kronecker,
  type Matrix,
  matrix,
  multiply,
  nullSpace,
  qr,
  range,
  toRows,
  transpose,
  transposeMultiplyVector,
} from "@smalln/linalg";
import { svd } from "@smalln/linalg/spectral";
import { fillNormal, Stream } from "@smalln/rng";
import { type Equation, parseEquations, refusal } from "./equations.js";
import type { Layout } from "./layout.js";

/** At a random point of unit scale, a singular value below this is an exact zero. */
const RANK_TOLERANCE = 1e-9;

/** What is required of one cointegrating vector on its own. Both matrices hold orthonormal rows. */
export interface VectorRestriction {
  /** H' in beta = H phi, and K' in K' beta = 0. */
  readonly span: Matrix;
  readonly zeros: Matrix;
  /** How many independent combinations of the other vectors also meet these restrictions. */
  readonly overlap: number;
}

/** Vectors that equations join, so that they can be rescaled only together. Most groups are one vector. */
export interface Group {
  readonly members: readonly number[];
  /** The c in c' beta = 1 over all the vectors' coefficients, when the equations fix the scale. */
  readonly scale?: Float64Array;
}

/** Something of beta and of alpha, each with a vector in each row, or with the vectors one after another in each row. */
export interface Factors {
  readonly beta: Matrix;
  readonly alpha: Matrix;
}

export interface Restrictions {
  readonly text: string;
  readonly rank: number;
  readonly df: number;
  /** Orthonormal rows that span the allowed values, one vector after another. */
  readonly spans: Factors;
  readonly groups: readonly Group[];
  /** Whether the equations in beta tell the vectors apart, or leave open a normalisation that does. */
  readonly identified: boolean;
  /** Set when equations join two vectors or restrict their alphas differently. The fields below then say only part. */
  readonly linked: boolean;
  readonly vectors: readonly VectorRestriction[];
  /** Whether every vector has the same span, which gives the fit a closed form. */
  readonly common: boolean;
  /** A' in alpha = A psi, and its orthogonal complement. */
  readonly adjusting: Matrix;
  readonly exogenous: Matrix;
}

const stack = (rows: readonly ArrayLike<number>[], width: number) => matrix(rows.length, width, (i, j) => rows[i][j]);
const complementOf = (rows: Matrix) => transpose(nullSpace(rows));
const orthonormal = (rows: Matrix) => transpose(qr(transpose(rows)).q);
const rankOf = (a: Matrix) => (a.data.length > 0 ? svd(a).values.filter((value) => value > RANK_TOLERANCE).length : 0);

/** The change in beta' alpha along each row of the spans, those of beta first. */
export function slopesAt({ beta, alpha }: Factors, spans: Factors): Matrix[] {
  const along = (span: Matrix, { rows, columns }: Matrix) =>
    range(span.rows).map((k) => ({ rows, columns, data: span.data.slice(k * span.columns, (k + 1) * span.columns) }));
  return [
    ...along(spans.beta, beta).map((change) => multiply(transpose(change), alpha)),
    ...along(spans.alpha, alpha).map((change) => multiply(transpose(beta), change)),
  ];
}

function groupsOf(rank: number, equations: readonly Equation[]): number[][] {
  return equations.reduce(
    (groups, { vectors }) => {
      const joined = groups.filter((members) => members.some((a) => vectors.includes(a)));
      const merged = joined.flat().sort((a, b) => a - b);
      return groups.flatMap((members) =>
        members === joined[0] ? [merged] : joined.includes(members) ? [] : [members],
      );
    },
    range(rank).map((a) => [a]),
  );
}

/** Only a group's direction matters, so one nonzero value just sets its scale. `zeros` are the other equations, without theirs. */
function withoutScale(members: readonly number[], equations: readonly Equation[]): Group & { zeros: number[][] } {
  const own = equations.filter(({ vectors }) => members.includes(vectors[0]));
  const normaliser = own.find(({ value }) => value !== 0);
  const scale = normaliser && Float64Array.from(normaliser.weights, (weight) => weight / normaliser.value);
  const zeros = own
    .filter((equation) => equation !== normaliser)
    .map(({ weights, value }) => weights.map((weight, k) => weight - value * (scale?.[k] ?? 0)));
  return { members, scale, zeros };
}

/** No restrictions at all. */
export function unrestricted({ p, q }: Layout, rank: number): Restrictions {
  return {
    text: "",
    rank,
    df: 0,
    spans: { beta: identity(rank * q), alpha: identity(rank * p) },
    groups: range(rank).map((a) => ({ members: [a] })),
    identified: true,
    linked: false,
    vectors: range(rank).map(() => ({ span: identity(q), zeros: matrix(0, q), overlap: rank - 1 })),
    common: true,
    adjusting: identity(p),
    exogenous: matrix(0, p),
  };
}

/** The spaces that equations allow beta and alpha. What holds almost everywhere in them is found at a random point. */
export function parseRestrictions(source: string, layout: Layout, rank: number): Restrictions {
  const { p, q } = layout;
  const equations = parseEquations(source, layout, rank);
  const refuse = (reason: string) => refusal(source, rank, reason);
  const part = (weights: ArrayLike<number>, a: number, width: number) =>
    range(width).map((j) => weights[a * width + j]);
  const groups = groupsOf(rank, [...equations.beta, ...equations.alpha]).map((members) =>
    withoutScale(members, equations.beta),
  );
  const betaZeros = groups.flatMap(({ zeros }) => zeros);
  const alphaZeros = equations.alpha.map(({ weights }) => weights);
  const exogenous = orthonormal(
    stack(
      alphaZeros.flatMap((row) => range(rank).map((a) => part(row, a, p))),
      p,
    ),
  );
  const linked = groups.length < rank || alphaZeros.length < rank * exogenous.rows;
  const spans = { beta: complementOf(stack(betaZeros, rank * q)), alpha: complementOf(stack(alphaZeros, rank * p)) };

  const stream = new Stream("generic point");
  const random = (span: Matrix) => ({
    rows: rank,
    columns: span.columns / rank,
    data: transposeMultiplyVector(span, fillNormal(stream, new Float64Array(span.rows))),
  });
  const point = { beta: random(spans.beta), alpha: random(spans.alpha) };
  if (rankOf(point.alpha) < rank)
    throw refuse(`at least ${rank} of the series must be left to adjust, and one to each relation.`);
  const beta = toRows(point.beta);
  if (rankOf(stack(beta, p)) < rank)
    throw refuse(`they leave no room for ${rank} independent relations among the series. Drop some, or lower --rank.`);
  // The dimension of the set of alpha beta' that is allowed is the rank of its Jacobian.
  const df =
    rank * (p + q - rank) -
    rankOf(
      stack(
        slopesAt(point, spans).map(({ data }) => data),
        p * q,
      ),
    );
  // Each vector can move towards each other one. Of these moves, identification allows only the groups' rescaling.
  const moves = toRows(kronecker(identity(rank), point.beta));
  const allowed = moves.length + spans.beta.rows - rankOf(stack([...moves, ...toRows(spans.beta)], rank * q));
  const found = { text: equations.text, df, spans, groups, linked, identified: allowed === groups.length };
  if (linked) return { ...unrestricted(layout, rank), ...found, common: false };

  const vectors = groups.map(({ zeros: rows }, a) => {
    const zeros = orthonormal(
      stack(
        rows.map((row) => part(row, a, q)),
        q,
      ),
    );
    const span = complementOf(zeros);
    const together = rankOf(stack([...beta.toSpliced(a, 1), ...toRows(span)], q));
    return { span, zeros, overlap: rank - 1 + span.rows - together };
  });
  const common = allowed === rank * rank;
  // One scale typed for several vectors, as in beta.x = 1, leaves no normalisation that separates them.
  const scales = groups.flatMap(({ scale }, a) => (scale ? [part(scale, a, q)] : []));
  const identified = common ? qr(transpose(stack(scales, q))).dependent.length === 0 : found.identified;
  return { ...found, rank, identified, vectors, common, exogenous, adjusting: complementOf(exogenous) };
}
