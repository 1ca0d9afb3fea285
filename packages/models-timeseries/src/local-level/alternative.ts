// Model (15) of Amengual, Bei and Sentana (2023): an ARIMA(2,1,0) signal with AR(1) noise, in first differences.
import { BfgsMinimiser, LevenbergMarquardt } from "@smalln/numerics";
import type { Shape } from "../spectral/whittle.js";
import { LEAST_SHARE, type LocalLevelFit } from "./null-fit.js";

/** Keeps the search inside the stationary region. */
const LARGEST_ROOT = 0.99;
/** A variance that starts on zero would leave its dynamics without effect. */
const START_MARGIN = 0.02;
/** The likelihood has many maxima, so the search starts in every octant of (alpha, p, psi2). */
const OCTANTS = [-0.5, 0.5].flatMap((alpha) => [-0.4, 0.4].flatMap((p) => [-0.4, 0.4].map((psi2) => [alpha, p, psi2])));
const BOUNDS = {
  lower: [LEAST_SHARE, -LARGEST_ROOT, -LARGEST_ROOT, -LARGEST_ROOT, 0],
  upper: [1, LARGEST_ROOT, LARGEST_ROOT, LARGEST_ROOT, Infinity],
};

/** The spectrum (B17) at x = (share, alpha, p, psi2), where psi1 = p (1 - psi2) and the two variances sum to 1. */
export function ucarimaShape(frequencies: Float64Array): Shape {
  const first = frequencies.map(Math.cos);
  const second = frequencies.map((w) => Math.cos(2 * w));
  return ([share, alpha, p, psi2], shape, slopes) => {
    const psi1 = p * (1 - psi2);
    for (let j = 0; j < shape.length; j++) {
      const signalGain = 1 + psi1 * psi1 + psi2 * psi2 - 2 * psi1 * (1 - psi2) * first[j] - 2 * psi2 * second[j];
      const noiseGain = 1 + alpha * alpha - 2 * alpha * first[j];
      const noise = (2 - 2 * first[j]) / noiseGain;
      shape[j] = share / signalGain + (1 - share) * noise;
      if (!slopes) continue;
      const perGain = -share / (signalGain * signalGain * shape[j]);
      const inPsi1 = 2 * (psi1 - (1 - psi2) * first[j]);
      slopes.data[4 * j] = (1 / signalGain - noise) / shape[j];
      slopes.data[4 * j + 1] = (2 * (1 - share) * noise * (first[j] - alpha)) / (noiseGain * shape[j]);
      slopes.data[4 * j + 2] = perGain * inPsi1 * (1 - psi2);
      slopes.data[4 * j + 3] = perGain * (2 * (psi2 + psi1 * first[j] - second[j]) - p * inPsi1);
    }
    return true;
  };
}

/** The autocovariances of that spectrum from lag 0 (Appendix B.2). The recursion needs no roots, so equal ones are no special case. */
export function ucarimaAutocovariances([share, alpha, p, psi2]: Float64Array, out: Float64Array): Float64Array {
  let signal = share / ((1 - p * p) * (1 - psi2 * psi2));
  let before = p * signal;
  let noise = (1 - share) / (1 + alpha);
  for (let k = 0; k < out.length; k++) {
    out[k] = signal + (k === 0 ? 2 : alpha - 1) * noise;
    if (k > 0) noise *= alpha;
    [signal, before] = [p * (1 - psi2) * signal + psi2 * before, signal];
  }
  return out;
}

/** The Whittle fit of the alternative. Data and replicates get the same search, since a fuller one finds larger ratios. */
export class UcarimaFit {
  /** The best point of the last search, and the sum of the two variances there. */
  readonly point = new Float64Array(4);
  scale = Number.NaN;
  private readonly trial = new Float64Array(5);
  private readonly criterion;
  private readonly search: BfgsMinimiser;
  private readonly distance: LevenbergMarquardt;

  /** `autocorrelations` holds the sample's at lags 0 to 4 whenever `likelihoodRatio` is called. */
  constructor(
    private readonly restricted: LocalLevelFit,
    autocorrelations: Float64Array,
  ) {
    const { whittle } = restricted;
    this.criterion = whittle.criterion(ucarimaShape(whittle.frequencies), 4);
    this.search = new BfgsMinimiser(this.criterion, 4, { ...BOUNDS, tolerance: 1e-7 });
    const residuals = (x: Float64Array, out: Float64Array) => {
      ucarimaAutocovariances(x, out);
      for (let k = 0; k < out.length; k++) out[k] = x[4] * out[k] - autocorrelations[k];
    };
    this.distance = new LevenbergMarquardt({ count: 5, residuals }, 5, {
      ...BOUNDS,
      tolerance: 1e-6,
      maxIterations: 30,
    });
  }

  /** Searches from the local level, from each octant, and from the minimum-distance estimate. */
  likelihoodRatio(): number {
    const { restricted, trial, search, point } = this;
    const x = trial.subarray(0, 4);
    const share = Math.min(Math.max(restricted.share, START_MARGIN), 1 - START_MARGIN);
    let least = restricted.deviance;
    point.set([restricted.share, 0, 0, 0]);
    const descend = () => {
      search.minimise(x);
      if (!(search.value < least)) return;
      least = search.value;
      point.set(x);
    };
    x.set(point);
    descend();
    for (const octant of OCTANTS) {
      x.fill(share).set(octant, 1);
      descend();
    }
    trial.set([share, 0, 0, 0, 1 / (2 - share)]);
    this.distance.minimise(trial);
    descend();
    this.criterion.value(point);
    this.scale = restricted.whittle.scale;
    return restricted.deviance - least;
  }
}
