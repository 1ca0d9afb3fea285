import { residualSampler } from "@smalln/bootstrap";
import {
  ComputationError,
  type Estimator,
  type HypothesisTest,
  InputError,
  type IntervalMethod,
  type Problem,
  restingOn,
  type Table,
  trust,
  type Values,
} from "@smalln/core";
import { Frame } from "@smalln/data";
import { columnOf } from "@smalln/linalg";
import { sortedQuantile } from "@smalln/numerics";
import { fillNormal } from "@smalln/rng";
import type { unitRootOptions } from "./model.js";
import { RootRegression, SINGULAR } from "./regression.js";

const REPLICATES = 1999;
/** Within this many standard errors of 1, the Dickey-Fuller test would not clearly reject a unit root. */
const NEAR_UNIT_ROOT = 4;
/** The fewest residual degrees of freedom for which a t ratio has a variance. */
const LEAST_FREEDOM = 3;

function leastSquaresOf(regression: RootRegression): Estimator {
  const { root, start } = regression;
  return {
    estimate(y, out) {
      const fit = regression.fit(y);
      if (fit) out.set(fit.estimate);
      return fit ? undefined : SINGULAR;
    },
    fit(y) {
      const fit = regression.fit(y);
      if (!fit) throw new ComputationError("fit-failed", `${SINGULAR}.`);
      const near = fit.estimate[root] + NEAR_UNIT_ROOT * regression.stdError(fit, root) > 1;
      const message =
        "rho may be 1, where Wald intervals and the ordinary residual bootstrap do not hold. For an interval, use --ci m-out-of-n.";
      return {
        ...fit,
        df: y.length - start - root - 1,
        findings: { warnings: near ? [{ code: "near-unit-root", message }] : [] },
      };
    },
  };
}

/** The bootstrap imposes the unit root, without which it is inconsistent (Basawa et al. 1991). */
function dickeyFuller(regression: RootRegression): HypothesisTest {
  return {
    hypothesis: "rho = 1",
    analyse(y) {
      const observed = new Float64Array(2);
      const nullParameters = regression.restricted(y);
      if (!nullParameters || regression.statistics(y, observed))
        throw new ComputationError("fit-failed", `${SINGULAR}.`);
      return {
        nullParameters,
        repeat: {
          statistics: [
            { test: "normalised-bias", observed: observed[0], df: null, lowerTail: true },
            { test: "t", observed: observed[1], df: null, lowerTail: true, trust: trust.bootstrap },
          ],
          compute: (sample, out) => regression.statistics(sample, out),
          sampler: residualSampler(regression.residuals(y, nullParameters)),
          defaultReplicates: REPLICATES,
        },
      };
    },
  };
}

/** Datta's (1996) bootstrap-t: series of length m from the unrestricted fit, with m / n tending to 0. */
function shorterSeries(regression: RootRegression, m: number, count: number): IntervalMethod {
  return async ({ y, fit, targets, limits }, context) => {
    const rho = targets.find(({ index }) => index === regression.root);
    if (!rho) throw new InputError("bad-option", "--ci m-out-of-n gives an interval for rho alone. Add it to --terms.");
    const sampler = residualSampler(regression.residuals(y, fit.estimate));
    const short = new Float64Array(regression.start + m);
    const { values, warnings } = await context.replicate({
      label: "m-out-of-n",
      count,
      width: 1,
      run(stream, out) {
        sampler(stream, short);
        const refit = regression.fit(short);
        if (refit)
          out[0] = (refit.estimate[regression.root] - rho.estimate) / regression.stdError(refit, regression.root);
        return refit ? undefined : SINGULAR;
      },
    });
    const pivots = columnOf(values, 0).sort();
    const limit = (p: number) =>
      p === 0 ? -Infinity : p === 1 ? Infinity : rho.estimate - rho.stdError * sortedQuantile(pivots, 1 - p);
    return {
      intervals: limits.map(({ level, low, high }) => ({
        term: rho.name,
        method: "m-out-of-n",
        level,
        low: limit(low),
        high: limit(high),
      })),
      summary: { subsample: m },
      warnings,
    };
  };
}

export function prepareUnitRoot(table: Table, options: Values<typeof unitRootOptions>): Problem {
  const { column, lags, replicates = REPLICATES } = options;
  const frame = new Frame(table, { variables: [column], missing: "trim" });
  const observed = frame.numeric(column);
  const deterministic = ["(Intercept)", "trend"].slice(0, ["none", "constant", "trend"].indexOf(options.deterministic));
  const regression = new RootRegression(deterministic.length, lags);
  const n = observed.length - regression.start;
  const least = regression.root + 1 + LEAST_FREEDOM;
  if (n < least)
    throw new InputError(
      "too-few-rows",
      `this regression needs at least ${least + regression.start} rows, but there are ${observed.length}. Use fewer lags.`,
    );
  if (!regression.fit(observed)) throw new InputError("perfect-fit", `${SINGULAR}.`);
  const m = options.subsample ?? Math.max(least, Math.round(n ** (2 / 3)));
  if (m < least || m > n) throw new InputError("bad-option", `--subsample must be from ${least} to ${n}, not ${m}.`);
  const names = [...deterministic, ...Array.from({ length: lags }, (_, j) => `diff${j + 1}`), "rho"];
  return {
    n,
    observed,
    parameters: [...names.map((name) => ({ name })), { name: "(scale)", lower: 0 }],
    warnings: frame.warnings,
    estimators: { ols: leastSquaresOf(regression) },
    simulator: {
      noiseLength: n,
      drawNoise: fillNormal,
      simulate: (parameters, noise, y) =>
        void regression.recurse(parameters, observed, noise, parameters[names.length], y),
    },
    resampling: {
      unit: "residual",
      rows: frame.rows.subarray(regression.start),
      residuals: (y, estimate) => regression.residuals(y, estimate),
    },
    intervals: { "m-out-of-n": restingOn("ols", shorterSeries(regression, m, replicates)) },
    tests(hypotheses) {
      if (hypotheses.some((text) => text.replace(/\s/g, "") !== "rho=1"))
        throw new InputError(
          "bad-option",
          'this model tests "rho = 1" alone. For another value, see whether --ci m-out-of-n holds it.',
        );
      return [dickeyFuller(regression)];
    },
  };
}
