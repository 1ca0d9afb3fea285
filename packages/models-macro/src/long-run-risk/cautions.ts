import { type Fit, mergeFindings, type Warning } from "@smalln/core";
import { matrix } from "@smalln/linalg";
import { type Economy, type Name, parameterOf, VOLATILITY } from "./parameters.js";
import { LEAST_MARGIN, marginOf } from "./preference-step.js";
import { PRICE_TERMS } from "./prices.js";
import type { FixedMeans, Solution } from "./solution.js";
import type { Specification } from "./specification.js";

/** A positive parameter within this many standard errors of 0 has not even its order of magnitude settled. */
const WEAK = 2;
/** A statistic that the fit misses by this many of its standard errors is named. */
const MISFIT = 3;

function edgeWarning({ wealth }: Solution): Warning {
  const where =
    wealth.otherMean === undefined
      ? "the price-consumption ratio runs off to infinity"
      : "the two solutions for the price-consumption ratio meet";
  return {
    code: "boundary",
    message: `the preferences lie at the edge of the region where the model has a solution, where ${where}. Asymptotic standard errors mean nothing there, so they have none. Use --ci percentile, or --fix one of them.`,
  };
}

export function solutionWarnings({ wealth, market }: Solution, fixedMeans?: FixedMeans): Warning[] {
  if (fixedMeans) {
    const message = `the returns are linearised around mean log ratios of ${fixedMeans.join(" and ")}, but the model then implies ${wealth.impliedMean.toFixed(2)} and ${market.impliedMean.toFixed(2)}. Leave out --fixed-means for a consistent solution.`;
    return [{ code: "fixed-means", message }];
  }
  return Object.entries({ "price-consumption": wealth, "price-dividend": market }).flatMap(
    ([ratio, { mean, otherMean }]) =>
      otherMean === undefined
        ? []
        : {
            code: "several-roots",
            message: `two mean log ${ratio} ratios solve the model, ${mean.toFixed(3)} and ${otherMean.toFixed(3)}. The smaller is used.`,
          },
  );
}

function misfitWarnings({ findings }: Fit, { preferenceWeight = "identity" }: Specification): Warning[] {
  const missed = (findings?.tables?.matched ?? [])
    .filter(({ statistic }) => PRICE_TERMS.includes(String(statistic)))
    .filter(({ observed, fitted, stdError }) => Math.abs(Number(observed) - Number(fitted)) > MISFIT * Number(stdError))
    .map(
      ({ statistic, observed, fitted }) =>
        `${statistic} (${Number(fitted).toPrecision(3)} against ${Number(observed).toPrecision(3)})`,
    );
  const advice =
    preferenceWeight === "identity"
      ? " Under the identity weight the regression of zm on rf dominates; compare --preference-weight diagonal."
      : "";
  const message = `the fitted model misses these statistics by over ${MISFIT} standard errors: ${missed.join(", ")}.${advice}`;
  return missed.length > 0 ? [{ code: "misspecified", message }] : [];
}

/** Adds what a reader of this model's estimates must know, and withdraws standard errors that mean nothing. */
export function withCautions(fit: Fit, specification: Specification, economy: Economy, solution?: Solution): Fit {
  const { macro, preferences, fixedMeans } = specification;
  const names: Name[] = [...macro, ...preferences];
  const size = names.length;
  const atEdge = solution !== undefined && preferences.length > 0 && !fixedMeans && marginOf(economy) === LEAST_MARGIN;
  const kept = atEdge ? macro.length : size;
  const covariance = matrix(size, size, (i, j) =>
    i < kept && j < kept ? (fit.covariance?.data[i * size + j] ?? Number.NaN) : Number.NaN,
  );
  const weak = names.filter(
    (name, i) => parameterOf(name).lower === 0 && WEAK * Math.sqrt(covariance.data[i * size + i]) > fit.estimate[i],
  );
  const warnings: Warning[] = [];
  if (weak.length > 0)
    warnings.push({
      code: "weakly-identified",
      message: `the data barely identify ${weak.join(", ")}: the standard error is over half the estimate, and Wald intervals are a poor guide. Use --ci percentile.`,
    });
  if (VOLATILITY.some((name) => macro.includes(name)))
    warnings.push({
      code: "weak-volatility",
      message:
        "growth data say almost nothing about nu_1 and sigma_w, even in 100,000 observations. Consider --fix for both.",
    });
  if (solution) warnings.push(...(atEdge ? [edgeWarning(solution)] : solutionWarnings(solution, fixedMeans)));
  // The search knows this edge only as a bound on delta, and the warning above says more.
  const others = fit.findings?.warnings?.filter(
    ({ code, message }) => !(atEdge && code === "boundary" && message.includes("for delta.")),
  );
  return {
    estimate: fit.estimate,
    covariance: size > 0 ? covariance : undefined,
    mcError: atEdge ? undefined : fit.mcError,
    findings: mergeFindings(
      { warnings },
      { ...fit.findings, warnings: others },
      { warnings: misfitWarnings(fit, specification) },
    ),
  };
}
