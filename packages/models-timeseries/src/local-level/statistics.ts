import type { Failure } from "@smalln/core";
import { cholesky, dot, matrix, solveLower } from "@smalln/linalg";
import { mean } from "@smalln/numerics";
import { UcarimaFit } from "./alternative.js";
import { LocalLevelFit } from "./null-fit.js";

export interface StatisticSettings {
  readonly drift: boolean;
  readonly lr: boolean;
  readonly information: "expected" | "outer-product";
}

/** Every statistic of the local level's specification test, for one series after another. */
export class LocalLevelStatistics {
  readonly list: readonly { readonly test: string; readonly df: number }[];
  readonly restricted: LocalLevelFit;
  readonly alternative?: UcarimaFit;
  /** Of the differences, at lags 0 to 4. They are centred only when there is a drift. */
  readonly autocorrelations = new Float64Array(5);
  private readonly scores = new Float64Array(3);
  private readonly covariance = matrix(3, 3);

  constructor(
    dates: number,
    private readonly settings: StatisticSettings,
  ) {
    this.restricted = new LocalLevelFit(dates, settings.drift);
    this.alternative = settings.lr ? new UcarimaFit(this.restricted, this.autocorrelations) : undefined;
    this.list = [
      { test: "get", df: 3 },
      { test: "lag-2", df: 1 },
      { test: "lags-2-3", df: 2 },
      { test: "autocorrelation", df: 3 },
      ...(settings.lr ? [{ test: "lr", df: 3 }] : []),
    ];
  }

  readonly compute = (levels: Float64Array, out: Float64Array): Failure => {
    const { restricted, scores, alternative } = this;
    const failure =
      restricted.fit(levels) ?? restricted.scoreTests(this.settings.information === "outer-product", scores);
    if (failure) return failure;
    out[0] = scores[2];
    out[1] = scores[0];
    out[2] = scores[1];
    out[3] = this.autocorrelationForm();
    if (alternative) out[4] = alternative.likelihoodRatio();
    return undefined;
  };

  /** Proposition 2, with the factor n that the print lacks and Bartlett's covariance of an MA(1)'s autocorrelations. */
  private autocorrelationForm(): number {
    const { autocorrelations: r, scores, covariance } = this;
    const { differences: y, drift, share } = this.restricted;
    const centre = drift ? mean(y) : 0;
    for (let lag = 0; lag < r.length; lag++) {
      let sum = 0;
      for (let t = lag; t < y.length; t++) sum += (y[t] - centre) * (y[t - lag] - centre);
      r[lag] = sum;
    }
    for (let lag = r.length - 1; lag >= 0; lag--) r[lag] /= r[0];
    const rho = -(1 - share) / (2 - share);
    for (let a = 0; a < 3; a++) {
      scores[a] = r[a + 2];
      for (let b = 0; b <= a; b++)
        covariance.data[3 * a + b] = a === b ? 1 + 2 * rho * rho : a - b === 1 ? 2 * rho : rho * rho;
    }
    cholesky(covariance, covariance);
    return y.length * dot(solveLower(covariance, scores), scores);
  }
}
