import { type Findings, InputError, mergeFindings } from "@smalln/core";
import { infiniteVar, invertibilityRadius, lawOf } from "../var-matching/implied.js";
import { type Calibration, calibrationOf } from "./calibration.js";
import { everySolution, simsRows } from "./coefficients.js";
import { choicesIn, declaredIn, lagsIn, modelIn, type Options, observedIn } from "./given.js";
import { determinacyFindings, outputsOf, solutionFindings, variablePositions } from "./report.js";
import { DsgeSolver } from "./solver.js";
import { dsgeSystem } from "./system.js";

/** The lags of the model's VAR that `solve` lists, unless --lags is a number. */
const LISTED_LAGS = 4;

/** Whether the observed variables reveal the shocks, and if so their VAR. */
function invertibilityFindings(
  solver: DsgeSolver,
  calibration: Calibration,
  series: readonly string[],
  lags: number,
): Findings {
  const observed = variablePositions(solver.model, series, "--observed");
  const system = dsgeSystem(solver, calibration, {
    observed,
    full: false,
    means: new Float64Array(series.length),
  }).system(calibration.start);
  const law = typeof system === "string" ? system : lawOf(system);
  const [radius, implied] = typeof law === "string" ? [law, law] : [invertibilityRadius(law), infiniteVar(law, lags)];
  const summary = typeof radius === "number" ? { invertibilityRadius: radius } : undefined;
  if (typeof implied === "string")
    return { summary, warnings: [{ code: "not-invertible", message: `for ${series.join(", ")}: ${implied}.` }] };
  const n = series.length;
  const coefficients = Array.from(implied.coefficients.data, (coefficient, k) => ({
    equation: series[Math.floor(k / (n * lags))],
    series: series[k % n],
    lag: (Math.floor(k / n) % lags) + 1,
    coefficient,
  }));
  const covariances = Array.from(implied.covariance.data, (model, k) => ({
    first: series[Math.floor(k / n)],
    second: series[k % n],
    model,
  }));
  return { summary, tables: { "var-coefficients": coefficients, "var-covariance": covariances } };
}

/** The verdict on a model, and its table `coefficients`: for a file of matrices, or where the solutions are many. */
function verdictOn(solver: DsgeSolver, values: Float64Array) {
  const { model } = solver;
  const determinacy = solver.diagnose(values);
  if (typeof determinacy === "string") throw new InputError("bad-system", `${determinacy}.`);
  const solved = determinacy.verdict === "unique";
  if (model.asWritten) return { solved, ...model.asWritten(values) };
  const equations = model.equations(values);
  if (determinacy.verdict !== "indeterminate" || typeof equations === "string")
    return { solved, determinacy, rules: [] };
  const { variables, shocks, timing } = model;
  const all = [...variables, ...timing.forward.map((j) => `next ${variables[j]}`)];
  return { solved, determinacy, rules: simsRows(everySolution(equations, timing.forward), all, shocks) };
}

/** The solution at the file's values. A model without a unique one gets its verdict, its roots, and any sunspot solutions. */
export async function solveFile(options: Options): Promise<Findings> {
  const model = await modelIn(options.model, options);
  const calibration = calibrationOf(model, { free: [], fix: choicesIn(model, options).fix });
  const solver = new DsgeSolver(model);
  const { solved, determinacy, rules } = verdictOn(solver, calibration.expand(calibration.start));
  const verdict = mergeFindings(
    { warnings: calibration.warnings },
    determinacyFindings(determinacy),
    rules.length > 0 ? { tables: { coefficients: rules } } : {},
  );
  const asWritten = model.asWritten && rules.length > 0;
  if (!solved || (asWritten && model.shocks.length === 0))
    return { ...verdict, featured: asWritten ? ["coefficients"] : determinacy.roots.length > 0 ? ["roots"] : [] };
  const [series, lags] = [observedIn(model, options, []), lagsIn(options)];
  const findings = mergeFindings(
    verdict,
    solutionFindings(solver, outputsOf(model, options, declaredIn(model))),
    series.length > 0
      ? invertibilityFindings(solver, calibration, series, typeof lags === "number" ? lags : LISTED_LAGS)
      : {},
  );
  const others = findings.featured.filter((name) => name !== "decision-rules");
  return asWritten ? { ...findings, featured: ["coefficients", ...others] } : findings;
}
