import { type Estimator, type Findings, InputError } from "@smalln/core";
import { crossProduct, invertPositive, matrix } from "@smalln/linalg";
import type { LocalLevelFit } from "./null-fit.js";

/** The signal-to-noise ratio q, and the MA(1) that the differences follow (14). It also flags a variance at zero. */
export function reducedForm({ levelVariance, noiseVariance, whittle, deviance }: LocalLevelFit) {
  // The root of (14), written so that neither variance divides.
  const innovationVariance =
    noiseVariance + (levelVariance + Math.sqrt(levelVariance) * Math.sqrt(levelVariance + 4 * noiseVariance)) / 2;
  const boundary = levelVariance === 0 || noiseVariance === 0;
  const cause =
    noiseVariance === 0 ? "var.irregular is 0, as the differences are not negatively correlated" : "var.level is 0";
  const message = `the Whittle estimate of ${cause}. That is outside the theory of its tests and standard errors, so read them with caution.`;
  return {
    summary: { whittleLogLik: whittle.logLik(deviance), whittleOnBound: boundary },
    tables: {
      "whittle-fit": [
        {
          "var.irregular": noiseVariance,
          "var.level": levelVariance,
          signalToNoise: levelVariance / noiseVariance,
          ma1: -noiseVariance / innovationVariance,
          innovationVariance,
        },
      ],
    },
    featured: ["whittle-fit"],
    warnings: boundary ? [{ code: "boundary", message }] : [],
  } satisfies Findings;
}

export function refuse(failure: string | undefined): void {
  if (failure) throw new InputError("singular-series", `${failure}, so a local level cannot be fitted or tested.`);
}

/** Estimates var.irregular and var.level. `fitter` is called on each use, and may refuse the data. */
export function whittleEstimator(fitter: () => LocalLevelFit): Estimator {
  return {
    estimate(y, out) {
      const fit = fitter();
      return fit.fit(y) ?? void out.set([fit.noiseVariance, fit.levelVariance]);
    },
    fit(y) {
      const fit = fitter();
      refuse(fit.fit(y));
      const { shape, scale, basis, whittle } = fit;
      const findings = reducedForm(fit);
      const [{ signalToNoise, ma1, innovationVariance }] = findings.tables["whittle-fit"];
      // The information (B16) is half the sum over the circle of the squared slopes of the log spectrum.
      const slopes = matrix(
        shape.length,
        2,
        (j, a) =>
          (Math.sqrt(whittle.weights[j] / 2) * (a === 0 ? 2 * basis.data[j * basis.columns + 1] : 1)) /
          (scale * shape[j]),
      );
      return {
        estimate: Float64Array.of(fit.noiseVariance, fit.levelVariance),
        covariance: findings.summary.whittleOnBound ? undefined : invertPositive(crossProduct(slopes)),
        // The test reports the same table, and tables of one name are stacked.
        findings: {
          summary: { ...findings.summary, signalToNoise, ma1, innovationVariance },
          warnings: findings.warnings,
        },
      };
    },
  };
}
