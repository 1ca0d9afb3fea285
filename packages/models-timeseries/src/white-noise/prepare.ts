import {
  type Estimator,
  InputError,
  type Problem,
  type Simulator,
  schemeAmong,
  type Table,
  type Values,
} from "@smalln/core";
import { Frame, soleColumn } from "@smalln/data";
import { fillNormal } from "@smalln/rng";
import { Alternative } from "./alternative.js";
import { applyFactor, type Design, Standardised } from "./design.js";
import type { whiteNoiseOptions } from "./model.js";
import { whiteNoiseTest } from "./test.js";

type Options = Values<typeof whiteNoiseOptions>;

/** Seasons simulated and thrown away. After them a root of 0.9 has forgotten its start to 1 part in 30,000. */
const BURN_IN = 100;
/** The usual reach of a Ljung-Box test without seasons. */
const PLAIN_LAGS = 10;

function designOf(n: number, { period, order, against, mean }: Options): Design {
  if (period !== undefined && period < 3)
    throw new InputError(
      "bad-option",
      `--period must be 3 or more, since at ${period} the seasonal lags are not distinct from the regular ones. Leave it out for a series without seasons.`,
    );
  const [regular, seasonal = period === undefined ? 0 : 2] = order ?? [2];
  if (order && (order.length > 2 || !(regular + seasonal > 0)))
    throw new InputError(
      "bad-option",
      "--order takes the numbers of regular and seasonal roots, not both 0, as in --order 2,2.",
    );
  if (seasonal > 0 && period === undefined)
    throw new InputError("missing-option", "seasonal roots need --period, such as 12 for monthly data.");
  const parts = [
    { name: "root", lag: 1, roots: regular },
    { name: "seasonalRoot", lag: period ?? 1, roots: seasonal },
  ].filter(({ roots }) => roots > 0);
  const least = Math.max(2 * parts[parts.length - 1].lag, regular + seasonal) + 3;
  if (n < least)
    throw new InputError(
      "too-few-rows",
      `this test needs at least ${least} values after differencing, and there are ${n}.`,
    );
  return { n, parts, sign: against === "ar" ? -1 : 1, knownMean: mean };
}

function simulatorOf({ n, parts, sign }: Design): Simulator {
  const lags = parts.flatMap(({ lag, roots }) => new Array<number>(roots).fill(lag));
  const path = new Float64Array(n + BURN_IN * lags[lags.length - 1]);
  return {
    noiseLength: path.length,
    drawNoise: fillNormal,
    simulate(parameters, noise, y) {
      path.set(noise);
      for (let k = 0; k < lags.length; k++) {
        const root = parameters[k + 2];
        if (sign < 0 && !(Math.abs(root) < 1)) return "an autoregressive root must lie between -1 and 1";
        if (root !== 0) applyFactor(path, lags[k], sign * root, 0, sign < 0);
      }
      for (let t = 0; t < n; t++) y[t] = parameters[0] + Math.sqrt(parameters[1]) * path[path.length - n + t];
      return undefined;
    },
  };
}

function estimatorsOf(design: Design, terms: readonly string[]): Record<string, Estimator> {
  const series = new Standardised(design);
  const alternative = new Alternative(design, series);
  return {
    moments: {
      terms: terms.slice(0, 2),
      estimate: (y, out) => series.load(y) ?? void out.set([series.centre, series.variance]),
    },
    "least-squares": {
      estimate(y, out) {
        const failure = series.load(y);
        if (failure) return failure;
        const { estimate, converged } = alternative.fit();
        out.set(estimate);
        return converged ? undefined : "the search for the roots did not converge";
      },
    },
  };
}

export function prepareWhiteNoise(table: Table, options: Options): Problem {
  const { column = soleColumn(table), period, lr, scheme = "parametric" } = options;
  const frame = new Frame(table, { variables: [column], missing: "trim" });
  const observed = frame.numeric(column);
  const n = observed.length;
  const design = designOf(n, options);
  if (new Standardised({ ...design, knownMean: undefined }).load(observed))
    throw new InputError("singular-series", `${column} is constant, so it has no autocorrelations.`);
  const { ljungBoxLags: lags = Math.min(Math.max(PLAIN_LAGS, 2 * (period ?? 0)), n - 2) } = options;
  if (lags >= n) throw new InputError("bad-option", `--ljung-box-lags must be below the series' length, ${n}.`);
  const roots = design.parts.flatMap(({ name, roots: count }) =>
    Array.from({ length: count }, (_, k) => ({ name: name + (k + 1) })),
  );
  const parameters = [{ name: "(Intercept)" }, { name: "sigma2", lower: 0 }, ...roots];
  const terms = parameters.map(({ name }) => name);
  return {
    n,
    observed,
    parameters,
    warnings: frame.warnings,
    estimators: estimatorsOf(design, terms),
    simulator: simulatorOf(design),
    tests(hypotheses) {
      if (hypotheses.length > 0)
        throw new InputError("bad-option", "this model's hypothesis is white noise itself. Leave out --null.");
      const resample = schemeAmong(["parametric", "residual"], scheme) === "residual";
      return [whiteNoiseTest(design, terms, { lr, resample, lags })];
    },
  };
}
