// Censored regression quantiles (Powell 1986). The loss is not convex and has many local minima.
import { InputError, type Stream } from "@smalln/core";
import { matrix, multiplyVector, solveInPlace } from "@smalln/linalg";
import { fillNormal } from "@smalln/rng";
import { checkLoss } from "../quantile/solver.js";
import type { CensoredSample, Solution } from "./sample.js";

/** Refitting can circle among a few sets of rows, so it stops after this many fits without a gain. */
const IDLE_REFITS = 2;
/** Restarts are scattered about the best point by these multiples of the mean loss, in turn: 1 to 10 standard errors. */
const SCATTERS = [3, 10, 30];
/** A loss must fall by this share to count as lower, so that rounding never chooses between equal minima. */
const GAIN = 1e-12;
/** Rows times exact fits that the exhaustive search may visit: about a minute of work. */
const EXHAUSTIVE_WORK = 2e10;

interface Candidate {
  readonly beta: Float64Array;
  readonly loss: number;
}

/** Refits on the rows with a positive index while that lowers the loss (Buchinsky 1994). */
function descend(sample: CensoredSample, start: Float64Array): Candidate | undefined {
  const index = sample.index(start);
  let best: Candidate | undefined;
  let beta: Float64Array | undefined = start;
  for (let idle = 0; idle < IDLE_REFITS; idle++) {
    beta = sample.tryQuantileFit((i) => index[i] > sample.zero, beta);
    if (!beta) break;
    const loss = sample.powellLoss(sample.index(beta, index));
    if (best && loss >= best.loss * (1 - GAIN)) continue;
    best = { beta, loss };
    idle = -1;
  }
  return best;
}

/** The lowest local minimum from the given starts, then from `restarts` points scattered about the best so far. */
export function powell(
  sample: CensoredSample,
  starts: readonly Float64Array[],
  restarts: number,
  stream: Stream,
): Solution {
  let best: Candidate = { beta: starts[0], loss: sample.powellLoss(sample.index(starts[0])) };
  const losses: number[] = [];
  function tryFrom(start: Float64Array): void {
    const found = descend(sample, start);
    if (!found) return;
    losses.push(found.loss);
    if (found.loss < best.loss * (1 - GAIN)) best = found;
  }
  starts.forEach(tryFrom);
  for (let restart = 0; restart < restarts; restart++) {
    const scatter = multiplyVector(sample.design.factors.rInverse, fillNormal(stream, new Float64Array(sample.k)));
    const size = (SCATTERS[restart % SCATTERS.length] * best.loss) / sample.n;
    tryFrom(best.beta.map((value, j) => value + size * scatter[j]));
  }
  const startsAtBest = losses.filter((loss) => loss <= best.loss * (1 + GAIN)).length;
  const count = starts.length + restarts;
  const message = `fewer than 2 of ${count} starts reached the lowest Powell loss found, so a lower one may exist. Try more --starts.`;
  const warnings = startsAtBest < 2 ? [{ code: "starts-disagree", message }] : [];
  return { beta: best.beta, summary: { starts: count, startsAtBest }, report: () => ({ warnings }) };
}

/** The global minimum, which passes through k rows: every such fit is tried. */
export function exhaustivePowell(sample: CensoredSample): Solution {
  const { n, k, y, tau, target, design } = sample;
  let fits = 1;
  for (let j = 0; j < k; j++) fits *= (n - j) / (j + 1);
  if (fits * n > EXHAUSTIVE_WORK) {
    throw new InputError(
      "too-large",
      `an exhaustive search would try ${fits.toPrecision(2)} fits, for ${k} coefficients and ${n} rows. Use --estimator powell, with more --starts.`,
    );
  }
  const { data: q } = design.factors.q;
  const { offset } = design;
  const rows = new Int32Array(k);
  const [square, point, best] = [matrix(k, k), matrix(k, 1), new Float64Array(k)];
  let least = Infinity;

  function tryRows(): void {
    const b = point.data;
    for (let r = 0; r < k; r++) {
      b[r] = target[rows[r]];
      for (let j = 0; j < k; j++) square.data[r * k + j] = q[rows[r] * k + j];
    }
    if (solveInPlace(square, point) === -Infinity) return;
    const bar = least * (1 - GAIN);
    let loss = 0;
    for (let i = 0; i < n && loss < bar; i++) {
      let index = offset[i];
      for (let j = 0; j < k; j++) index += q[i * k + j] * b[j];
      loss += checkLoss(index > 0 ? y[i] - index : y[i], tau);
    }
    if (loss < bar) {
      least = loss;
      best.set(b);
    }
  }
  function choose(place: number, from: number): void {
    if (place === k) tryRows();
    else for (rows[place] = from; rows[place] < n; rows[place]++) choose(place + 1, rows[place] + 1);
  }
  choose(0, 0);
  return { beta: multiplyVector(design.factors.rInverse, best) };
}
