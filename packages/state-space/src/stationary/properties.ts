import {
  type Findings,
  InputError,
  mergeFindings,
  type StateSpaceForm,
  type StateSpaceSystem,
  type TableRow,
  type Warning,
} from "@smalln/core";
import { type Matrix, matrix } from "@smalln/linalg";
import { at, isTimeInvariant } from "../system.js";
import { checkAssumptions } from "./assumptions.js";
import { effectsOf, familyOf, movedPoint } from "./effects.js";
import { compactForm, type LaggedForm, meanOf, toStateSpace } from "./forms.js";
import { type InnovationsForm, innovationsForm, minimalForm, radiusOf } from "./innovations.js";
import { type Initial, InnovationsLikelihood } from "./likelihood.js";
import { autocovariances, spectralDensity, UNSTABLE } from "./spectrum.js";
import { innovationsInformation } from "./tangent.js";

type Names = readonly string[];
/** Series without gaps and less their means. */
type Sample = { readonly y: Float64Array; readonly initial: Initial };

/** The spectrum is tabulated from 0 to pi in this many steps, which meet the quarterly and monthly frequencies. */
const FREQUENCY_STEPS = 120;
/** The information has a row for each pair of entries, and its cost grows with their cube. */
const MOST_ENTRIES = 400;
/** A longer table is listed, not printed. */
const MOST_FEATURED = 100;

const cellsOf = <T>({ rows, columns }: Matrix, cell: (i: number, j: number, k: number) => T): T[] =>
  Array.from({ length: rows * columns }, (_, k) => cell(Math.floor(k / columns), k % columns, k));

/** Adding zero turns -0 into 0. */
const entries = (name: string, part: Matrix, of: Names, on: Names) =>
  cellsOf(part, (i, j, k) => ({ entry: `${name}[${i + 1},${j + 1}]`, of: of[i], on: on[j], value: part.data[k] + 0 }));

const lowerEntries = (name: string, part: Matrix, names: Names) =>
  entries(name, part, names, names).filter((_, k) => k % part.rows <= Math.floor(k / part.rows));

/** None for a vector that is absent or changes over time. */
const vectorEntries = (name: string, part: StateSpaceSystem["d"], of: Names): TableRow[] =>
  part instanceof Float64Array ? of.map((own, i) => ({ entry: `${name}[${i + 1}]`, of: own, value: part[i] })) : [];

function standardRows({ series, states, shocks }: StateSpaceForm, system: StateSpaceSystem): TableRow[] {
  const [Z, H, T, R, Q] = [system.Z, system.H, system.T, system.R, system.Q].map((part) => at(part, 0));
  return [
    ...entries("Z", Z, series, states),
    ...lowerEntries("H", H, series),
    ...entries("T", T, states, states),
    ...entries("R", R, states, shocks),
    ...lowerEntries("Q", Q, shocks),
    ...entries("S", at(system.S, 0) ?? matrix(0, 0), shocks, series),
    ...vectorEntries("d", system.d, series),
    ...vectorEntries("c", system.c, states),
  ];
}

function momentTables(lagged: LaggedForm, series: Names, lags: number): Findings["tables"] {
  const pair = (i: number, j: number) => ({ series: series[i], with: series[j] });
  return {
    autocovariances: autocovariances(lagged, lags).flatMap((gamma, lag) =>
      cellsOf(gamma, (i, j, k) => ({ lag, ...pair(i, j), autocovariance: gamma.data[k] })),
    ),
    "spectral-density": Array.from({ length: FREQUENCY_STEPS + 1 }, (_, step) => {
      const frequency = (Math.PI * step) / FREQUENCY_STEPS;
      const { real, imaginary } = spectralDensity(lagged, frequency);
      return cellsOf(real, (i, j, k) => ({
        frequency,
        ...pair(i, j),
        real: real.data[k],
        imaginary: i === j ? 0 : imaginary.data[k],
      }));
    }).flat(),
  };
}

function innovationsFindings(own: InnovationsForm, ownStates: Names, series: Names, sample?: Sample): Findings {
  const minimal = minimalForm(own);
  const order = minimal.A.rows;
  const reduced = order < own.A.rows;
  const form = reduced ? minimal : own;
  const states = reduced ? Array.from({ length: order }, (_, j) => `x${j + 1}`) : ownStates;
  // In the order of `entriesOf`.
  const rows = [
    ...entries("A", form.A, states, states),
    ...entries("K", form.K, states, series),
    ...entries("C", form.C, series, states),
    ...lowerEntries("covariance", form.covariance, series),
  ];
  const p = series.length;
  const score =
    sample && new InnovationsLikelihood(order, p, sample.y.length / p, sample.initial).score(form, sample.y);
  const found = rows.length > MOST_ENTRIES ? `it has over ${MOST_ENTRIES} entries` : innovationsInformation(form);
  const warnings: Warning[] = [];
  if (reduced)
    warnings.push({
      code: "order-reduced",
      message: `the model's ${own.A.rows} states reduce to ${order}, so those of the innovations form are combinations of them.`,
    });
  if (sample && !score)
    warnings.push({
      code: "no-score",
      message: "the innovations form has no score, since a moving-average root lies on the unit circle.",
    });
  if (typeof found === "string")
    warnings.push({ code: "no-information", message: `the innovations form has no information matrix: ${found}.` });
  return {
    tables: {
      "innovations-form": sample ? rows.map((row, k) => ({ ...row, score: score?.[k] ?? null })) : rows,
      ...(typeof found !== "string" && {
        "innovations-information": cellsOf(found.information, (i, j, k) => ({
          entry: rows[i].entry,
          with: rows[j].entry,
          information: found.information.data[k],
          inverse: found.inverse.data[k],
        })),
      }),
    },
    summary: { minimalOrder: order },
    featured: rows.length > MOST_FEATURED ? [] : ["innovations-form"],
    warnings,
  };
}

/** Over the parameters that do not act on the means alone. */
function assumptionsAt({ system }: StateSpaceForm, parameters: Float64Array): TableRow[] {
  const { dynamic } = effectsOf(system, parameters, movedPoint(parameters));
  return checkAssumptions(...familyOf(system, parameters, dynamic));
}

/**
 * A stationary model at one point, as tables: its matrices in the filter's form, in the lagged form and in the minimal
 * innovations form, its autocovariances up to `lags`, and its spectral density. A `sample` adds its score; without one
 * the model's assumptions are checked, as a test does for itself.
 * @example propertyFindings(problem.stateSpace, estimate, 4).tables["lagged-form"]
 */
export function propertyFindings(
  model: StateSpaceForm,
  parameters: Float64Array,
  lags: number,
  sample?: Sample,
): Findings {
  const { series } = model;
  const refuse = (reason: string) => new InputError("not-stationary", `the model has no stationary form: ${reason}.`);
  const system = model.system(parameters);
  if (typeof system === "string") throw refuse(system);
  if (!isTimeInvariant(system)) throw refuse("its matrices change over time");
  const lagged = compactForm(system);
  if (!(radiusOf(lagged.A) < 1)) throw refuse(UNSTABLE);
  // A name may mark that its shock moves the next row's state. In this form the two share a row.
  const noises = [
    ...series.map((name) => `irregular.${name}`),
    ...model.shocks.map((name) => name.replace(/\(\+1\)$/, "")),
  ];
  const [states, shocks] = [lagged.states.map((j) => model.states[j]), lagged.shocks.map((j) => noises[j])];
  const steadyMeans = typeof system.d !== "function" && typeof system.c !== "function";
  const rows = [
    ...entries("A", lagged.A, states, states),
    ...entries("B", lagged.B, states, shocks),
    ...entries("C", lagged.C, series, states),
    ...entries("D", lagged.D, series, shocks),
    ...lowerEntries("Sigma", lagged.covariance, shocks),
    ...vectorEntries("mean", steadyMeans && (system.d || system.c) ? meanOf(system) : undefined, series),
  ];
  const own = innovationsForm(toStateSpace(lagged));
  return mergeFindings(
    {
      tables: {
        "lagged-form": rows,
        "standard-form": standardRows(model, system),
        ...momentTables(lagged, series, lags),
      },
      featured: rows.length > MOST_FEATURED ? [] : ["lagged-form"],
    },
    typeof own === "string"
      ? { warnings: [{ code: "no-innovations-form", message: `there is no innovations form: ${own}.` }] }
      : innovationsFindings(own, states, series, sample),
    sample ? {} : { tables: { assumptions: assumptionsAt(model, parameters) } },
  );
}
