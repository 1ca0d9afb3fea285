// The model at stated values, without data.
import { type Findings, InputError, mergeFindings } from "@smalln/core";
import { solutionWarnings } from "./cautions.js";
import { PER_YEAR, readShocks } from "./data.js";
import { solutionTables } from "./describe.js";
import { IMPLIED_TERMS, impliedMoments } from "./implied.js";
import { bansalYaron, readValues } from "./parameters.js";
import { periodsFor, type Sampling, SERIES, SHOCKS } from "./path.js";
import { simulateLongRunRisk } from "./simulate.js";
import { solveLongRunRisk } from "./solution.js";
import { fixedMeansOf, type Options, samplingOf } from "./specification.js";

function shocksOf(noise: NonNullable<Options["noise"]>, sampling: Sampling) {
  const needed = periodsFor(1, sampling);
  if (noise.rowCount < needed)
    throw new InputError(
      "bad-option",
      `--noise has ${noise.rowCount} rows, but with the burn-in a path needs ${needed} or more.`,
    );
  return { rows: noise.rowCount, columns: SHOCKS, data: readShocks(noise, SHOCKS) };
}

/** The solution and moments at the values of `--fix`, and otherwise of Bansal and Yaron; with `--noise`, the path too. */
export function solveCalibration(options: Options): Findings {
  const { frequency = "quarterly", noise } = options;
  const { sampling, decisionsPerYear } = samplingOf(frequency, options);
  const [fixed, fixedMeans] = [readValues(options.fix, "--fix"), fixedMeansOf(options)];
  const constant = options.volatility === "constant";
  if (constant && (fixed.nu_1 ?? fixed.sigma_w) !== undefined)
    throw new InputError("bad-option", "a constant variance has no nu_1 or sigma_w to fix.");
  const stated = { ...(constant && { nu_1: 0, sigma_w: 0 }), ...fixed };
  const economy = { ...bansalYaron, ...stated };
  const unstated = Object.keys(economy).filter((name) => !(name in stated));
  if (decisionsPerYear !== PER_YEAR.monthly && unstated.length > 0)
    throw new InputError(
      "missing-option",
      `the default values are monthly. For other decisions, give ${unstated.join(", ")} with --fix.`,
    );
  const given = {
    tables: { fixed: Object.entries(economy).map(([term, value]) => ({ term, value })) },
    featured: ["fixed"],
  };
  const solution = solveLongRunRisk(economy, fixedMeans);
  if (!solution.solved)
    return {
      ...given,
      summary: { solution: "none" },
      warnings: [{ code: "no-solution", message: `${solution.reason}.` }],
    };
  const implied = new Float64Array(IMPLIED_TERMS.length);
  impliedMoments(sampling, fixedMeans)(economy, implied);
  const moments = SERIES.map((series, k) => ({ series, modelMean: implied[k], modelSd: implied[SERIES.length + k] }));
  const path = noise && simulateLongRunRisk(economy, { ...sampling, fixedMeans, shocks: shocksOf(noise, sampling) });
  const data = path && Array.from(path.g, (_, t) => Object.fromEntries(SERIES.map((name) => [name, path[name][t]])));
  return mergeFindings(given, {
    summary: { solution: "found", frequency, decisionsPerYear, premium: solution.premium },
    tables: { ...solutionTables(economy, decisionsPerYear, solution), moments, ...(data && { data }) },
    featured: ["solution", "annualised", "moments"],
    warnings: solutionWarnings(solution, fixedMeans),
  });
}
