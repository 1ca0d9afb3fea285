import { type Findings, InputError, mergeFindings, type Plot, type TableRow, type Warning } from "@smalln/core";
import { rowOf } from "@smalln/linalg";
import { varianceDecomposition } from "@smalln/models-timeseries/var";
import { suggest } from "@smalln/numerics";
import type { Determinacy } from "@smalln/state-space/expectations";
import type { DsgeModel } from "./description.js";
import { momentsOf, responsesOf } from "./dynamics.js";
import type { DsgeSolver } from "./solver.js";

/** What to report of a solution. */
export interface Outputs {
  /** Positions among the model's variables. */
  readonly variables: readonly number[];
  /** Of the impulse responses, after the impact. */
  readonly steps: number;
  /** Of the autocorrelations. */
  readonly lags: number;
}

/** Five years of quarters, and Dynare's number of autocorrelations. */
const DEFAULT_STEPS = 20;
const DEFAULT_LAGS = 5;
/** Roots beyond these are 0 and infinity, but for rounding. */
const LISTED_ROOTS = [1e-7, 1e7];
/** A coefficient this small against the largest in its row is rounding error. */
const STRUCTURAL_ZERO = 1e-13;
/** More columns than this do not fit on a screen. */
const FEATURED_COLUMNS = 7;

export function variablePositions(
  { variables, declared }: DsgeModel,
  names: readonly string[],
  flag: string,
): number[] {
  const known = variables.slice(0, declared);
  return names.map((name, k) => {
    if (names.indexOf(name) < k) throw new InputError("bad-option", `${flag} names ${name} twice.`);
    if (known.includes(name)) return known.indexOf(name);
    throw new InputError("unknown-term", `${flag}: the model has no variable "${name}". ${suggest(name, known)}`);
  });
}

export function outputsOf(
  model: DsgeModel,
  given: { variables?: readonly string[]; impulses?: number },
  otherwise: readonly string[],
): Outputs {
  const names = [given.variables, model.reported].find((list) => list?.length) ?? otherwise;
  const { responses, autocorrelations } = model.settings;
  const steps = given.impulses ?? (responses ? responses - 1 : DEFAULT_STEPS);
  return { variables: variablePositions(model, names, "--variables"), steps, lags: autocorrelations ?? DEFAULT_LAGS };
}

export function determinacyFindings({
  verdict,
  message,
  roots,
  outside,
  forwardLooking,
  unitRoots,
}: Determinacy): Findings {
  const [least, most] = LISTED_ROOTS;
  const warnings: Warning[] = verdict === "unique" ? [] : [{ code: verdict, message: `${message}.` }];
  if (verdict === "unique" && unitRoots > 0)
    warnings.push({
      code: "unit-root",
      message:
        "the model has a unit root. Its steady state is not unique, so free levels are set to zero, and moments that may not exist are left empty.",
    });
  const listed = roots.filter(({ modulus }) => modulus > least && modulus < most);
  return {
    summary: { solution: verdict, ...(verdict !== "singular" && { rootsOutside: outside, forwardLooking }) },
    tables: {
      roots: listed.map(({ modulus, real, imaginary }) => ({
        modulus,
        real,
        imaginary: Math.abs(imaginary) < least * modulus ? 0 : imaginary,
      })),
    },
    warnings,
  };
}

/** The labels of the responses to the shocks that have a variance, with each one's place in `responsesOf`. */
export function responseCells(solver: DsgeSolver, { variables, steps }: Outputs) {
  const { model, covariance } = solver;
  const r = model.shocks.length;
  return variables.flatMap((i) =>
    model.shocks.flatMap((shock, j) =>
      Array.from({ length: covariance.data[j * r + j] > 0 ? steps + 1 : 0 }, (_, horizon) => ({
        label: { pair: `${shock} on ${model.variables[i]}`, series: model.variables[i], shock, horizon },
        at: i * r + j,
      })),
    ),
  );
}

export function responsePlot(table: string, y: string, band?: string): Plot {
  const layer = { table, x: "horizon" };
  return {
    name: table,
    title: "Responses to shocks of one standard deviation",
    xLabel: "periods after the shock",
    yLabel: "response",
    panels: "pair",
    reference: "zero",
    marks: [
      ...(band ? [{ ...layer, kind: "band" as const, low: "low", high: "high", label: band }] : []),
      { ...layer, kind: "line", y },
    ],
  };
}

function rulesTable({ model, transition, impact }: DsgeSolver, variables: readonly number[]): TableRow[] {
  const rules = variables.map((i) => {
    const row = [...rowOf(transition, i), ...rowOf(impact, i)];
    const floor = STRUCTURAL_ZERO * Math.max(...row.map(Math.abs));
    return row.map((value) => (Math.abs(value) < floor ? 0 : value));
  });
  return [...model.states, ...model.shocks].map((name, k) => ({
    "(effect of)": name,
    ...Object.fromEntries(variables.map((i, v) => [model.variables[i], rules[v][k]])),
  }));
}

/** Decision rules, responses, moments and variance shares at the values last solved. `featured` lists those that fit. */
export function solutionFindings(solver: DsgeSolver, outputs: Outputs): Findings {
  const { variables: names, shocks } = solver.model;
  const { variables, steps, lags } = outputs;
  const responses = responsesOf(solver, steps);
  const { covariance, correlation, autocorrelation, shares } = momentsOf(solver, lags);
  const [steady, total, ahead] = [solver.steadyState(), shares(), varianceDecomposition(responses)];
  const cells = responseCells(solver, outputs);
  const wide = (row: (i: number) => (readonly [string, number])[]) =>
    variables.map((i): TableRow => ({ "(variable)": names[i], ...Object.fromEntries(row(i)) }));
  const message = "the constants make the model drift, so it has no steady state.";
  const empty = variables.filter((i) => Number.isNaN(correlation.data[i * names.length + i])).map((i) => names[i]);
  const constant = `${empty.join(", ")}: constant or not stationary, so some moments are left empty.`;
  return mergeFindings(
    { warnings: steady ? [] : [{ code: "no-steady-state", message }] },
    { warnings: empty.length > 0 ? [{ code: "no-moments", message: constant }] : [] },
    {
      tables: {
        "decision-rules": rulesTable(solver, variables),
        moments: wide((i) => [
          ["steadyState", steady?.[i] ?? Number.NaN],
          ["sd", Math.sqrt(covariance.data[i * names.length + i])],
          ...Array.from(rowOf(autocorrelation, i), (value, lag) => [`acf${lag + 1}`, value] as const),
        ]),
        correlations: wide((i) => variables.map((j) => [names[j], correlation.data[i * names.length + j]])),
        "variance-shares": wide((i) => shocks.map((shock, j) => [shock, total.data[i * shocks.length + j]])),
        responses: cells.map(({ label, at }) => ({ ...label, estimate: responses[label.horizon].data[at] })),
        "forecast-variance-shares": cells.map(({ label: { series, shock, horizon }, at }) => ({
          series,
          shock,
          horizon: horizon + 1,
          share: ahead[horizon].data[at],
        })),
      },
      featured: [
        ...(variables.length <= FEATURED_COLUMNS ? ["decision-rules"] : []),
        "moments",
        ...(shocks.length <= FEATURED_COLUMNS ? ["variance-shares"] : []),
      ],
      plots: [responsePlot("responses", "estimate")],
    },
  );
}
