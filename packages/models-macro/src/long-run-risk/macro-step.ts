// The first step: the dynamics of growth, from consumption and dividends alone.
import { type Coordinates, type Failure, InputError } from "@smalln/core";
import type { Auxiliary, Step } from "@smalln/indirect-inference";
import { matrix } from "@smalln/linalg";
import { mean } from "@smalln/numerics";
import { Arch, archTerms } from "./arch.js";
import { estimateByMoments } from "./gmm.js";
import { Har, harTerms } from "./har.js";
import { bansalYaron, type Economy, GROWTH, type Name, parameterOf, valuesOf, withValues } from "./parameters.js";
import { covarianceOf } from "./prices.js";
import { seriesOf } from "./simulate.js";
import type { Specification } from "./specification.js";

/** The default weight on these, which puts them on the footing of the regression slopes (Grammig and Küchlin 2017). */
const MOMENT_WEIGHT = 1e4;
const WEIGHTED = ["mean g", "mean gd", "sd g", "sd gd"];
/** A half-life of 7000 periods, beyond which no simulation here looks stationary. */
const MOST_PERSISTENCE = 0.9999;
/** Standard deviations stay above this share of that of growth, so that the ratios phi_e, phi and phi_d stay finite. */
const LEAST_SD = 0.01;
/** Beyond this coefficient of variation the variance mostly sits at its floor of 0. */
const MOST_VARIATION = 3;
/** Monthly persistences to start from. The criterion often has one minimum near 1 and another far below. */
const START_PERSISTENCES = [0.97, 0.8, 0.4, 0.99, 0.92, 0.6, 0.997, 0.2];
/** The share of the variance of growth that starts as predictable. */
const START_SHARE = 0.25;
/** Against rounding errors of about 1e-13 in the statistics. */
const FORWARD_STEP = 1e-6;

function statisticsOn(rows: number, { har: design, archLags }: Specification) {
  const har = new Har(rows, design);
  const arch = archLags > 0 ? new Arch(rows, archLags, design.skipped) : undefined;
  const count = harTerms(design).length;
  return {
    estimate: (g: Float64Array, gd: Float64Array, out: Float64Array): Failure =>
      har.estimate(g, gd, out) ?? arch?.estimate(g, out, count),
    influence(g: Float64Array, gd: Float64Array, estimate: Float64Array) {
      const [left, right] = [har.influence(g, gd, estimate), arch?.influence(g)];
      if (!right) return left;
      return matrix(left.rows, estimate.length, (t, j) =>
        j < count ? left.data[t * count + j] : right.data[t * right.columns + j - count],
      );
    },
  };
}

function growthAuxiliary(specification: Specification): Auxiliary {
  const { data, har, archLags } = specification;
  // Every regression needs rows to spare, and the longer aggregate must take a few different values.
  const needed = har.skipped + Math.max(2 * (5 + 2 * har.lags), 2 * (archLags + 2), 3 * har.horizons[1]);
  if (data.rows < needed)
    throw new InputError(
      "too-few-rows",
      `${har.lags} lags and horizons ${har.horizons.join(" and ")} need ${needed} rows, and there are ${data.rows}. Lower --lags or --aggregate-lengths.`,
    );
  const statistics = statisticsOn(data.rows, specification);
  return {
    terms: [...harTerms(har), ...(archLags > 0 ? archTerms(archLags) : [])],
    estimate(y, out) {
      const [g, gd] = seriesOf(y, data.rows);
      return statistics.estimate(g, gd, out);
    },
    influence(y, estimate) {
      const [g, gd] = seriesOf(y, data.rows);
      return statistics.influence(g, gd, estimate);
    },
  };
}

/**
 * The search moves over the loadings of growth on standardised shocks and on the standardised x, in which growth is
 * linear. So the degenerate fits, such as sigma = 0 with phi_e infinite, are bounds and not the ends of endless valleys.
 */
function coordinatesOf({ macro: names, base, data, sampling }: Specification, y: Float64Array): Coordinates {
  const [unit, dividendUnit] = seriesOf(y, data.rows).map((values) =>
    Math.sqrt(covarianceOf(values, values) / sampling.periods),
  );
  const trend = names.indexOf("phi_e");
  const trendSd = ({ phi_e, sigma, rho }: Economy, x: Float64Array) =>
    trend >= 0 ? x[trend] * unit : (phi_e * sigma) / Math.sqrt(1 - rho ** 2);
  const persistence = { lower: 0, upper: -Math.log1p(-MOST_PERSISTENCE) };
  // A coordinate is its parameter times a factor, which depends only on the parameters listed before it.
  const axes: readonly {
    name: Name;
    factor?(economy: Economy, x: Float64Array): number;
    lower?: number;
    upper?: number;
  }[] = [
    { name: "rho", ...persistence },
    { name: "nu_1", ...persistence },
    { name: "mu_c", factor: () => 1 / unit },
    { name: "mu_d", factor: () => 1 / dividendUnit },
    { name: "sigma", factor: () => 1 / unit, lower: LEAST_SD },
    { name: "phi_e", factor: ({ sigma, rho }) => sigma / Math.sqrt(1 - rho ** 2) / unit, lower: LEAST_SD },
    { name: "phi", factor: (economy, x) => (trendSd(economy, x) || unit) / dividendUnit },
    { name: "phi_d", factor: ({ sigma }) => sigma / dividendUnit, lower: LEAST_SD },
    {
      name: "sigma_w",
      factor: ({ sigma, nu_1 }) => 1 / (sigma ** 2 * Math.sqrt(1 - nu_1 ** 2)),
      lower: 0,
      upper: MOST_VARIATION,
    },
  ];
  const free = axes.map((axis) => ({ ...axis, index: names.indexOf(axis.name) })).filter(({ index }) => index >= 0);
  const ordered = free.toSorted((a, b) => a.index - b.index);
  return {
    lower: ordered.map(({ lower }) => lower ?? -Infinity),
    upper: ordered.map(({ upper }) => upper ?? Infinity),
    toParameters(x, parameters) {
      const economy = { ...base };
      for (const { name, factor, index } of free)
        parameters[index] = economy[name] = factor ? x[index] / factor(economy, x) : -Math.expm1(-x[index]);
    },
    fromParameters(parameters, x) {
      const economy = withValues(base, names, parameters);
      for (const { name, factor, index } of free)
        x[index] = factor ? economy[name] * factor(economy, x) : -Math.log1p(-economy[name]);
    },
  };
}

/** The user's start, the GMM estimate where there is one, and a range of persistences that share the data's moments. */
function startsFor(specification: Specification, y: Float64Array): Float64Array[] {
  const { macro: names, base, start, data, decisionsPerYear } = specification;
  const h = specification.sampling.periods;
  const [g, gd] = seriesOf(y, data.rows);
  const [sdG, sdGd] = [g, gd].map((values) => Math.sqrt(covarianceOf(values, values)));
  // Aggregation multiplies the variance of independent growth by (2 h^2 + 1) / 3h.
  const noiseShare = Math.sqrt(((1 - START_SHARE) * 3 * h) / (2 * h * h + 1));
  const economies = START_PERSISTENCES.map((monthly): Economy => {
    const rho = monthly ** (12 / decisionsPerYear);
    const sigma = noiseShare * sdG;
    return {
      ...base,
      mu_c: mean(g) / h,
      mu_d: mean(gd) / h,
      rho,
      phi_e: Math.sqrt(START_SHARE * (1 - rho ** 2)) / (h * noiseShare),
      sigma,
      phi: (covarianceOf(g, gd) < 0 ? -sdGd : sdGd) / sdG,
      phi_d: sdGd / sdG,
      nu_1: bansalYaron.nu_1 ** (12 / decisionsPerYear),
      sigma_w: bansalYaron.sigma_w * (sigma / bansalYaron.sigma) ** 2,
    };
  });
  const gmm = new Float64Array(GROWTH.length);
  if (h === 1 && !estimateByMoments(y, data.rows, gmm)) economies.splice(1, 0, withValues(economies[0], GROWTH, gmm));
  if (names.some((name) => name in start)) economies.unshift({ ...economies[0], ...start });
  return economies.map((economy) => valuesOf(economy, names));
}

export function macroStep(specification: Specification): Step {
  const { macro: names, base, paths, macroWeight } = specification;
  const auxiliary = growthAuxiliary(specification);
  const { terms } = auxiliary;
  const statistics = statisticsOn(paths.rows, specification);
  const one = new Float64Array(terms.length);
  const momentWeight = (i: number, j: number) => (i !== j ? 0 : WEIGHTED.includes(terms[i]) ? MOMENT_WEIGHT : 1);
  return {
    name: "macro",
    parameters: names.map(parameterOf),
    auxiliary,
    weight: macroWeight === "moments" ? matrix(terms.length, terms.length, momentWeight) : macroWeight,
    forwardStep: FORWARD_STEP,
    given: (_, key, y) => ({
      coordinates: coordinatesOf(specification, y),
      starts: () => startsFor(specification, y),
      binding(parameters, out) {
        const economy = withValues(base, names, parameters);
        out.fill(0);
        for (let k = 0; k < paths.count; k++) {
          const { g, gd } = paths.growth(economy, key, k);
          const failure = statistics.estimate(g, gd, one);
          if (failure) return failure;
          for (let j = 0; j < one.length; j++) out[j] += one[j] / paths.count;
        }
        return undefined;
      },
    }),
  };
}
