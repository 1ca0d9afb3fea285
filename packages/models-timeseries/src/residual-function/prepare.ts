import { boundedParameters, InputError, type Problem, parseStart, type Table, type Values } from "@smalln/core";
import {
  compileExpression,
  expandShifts,
  LevenbergMarquardt,
  namesIn,
  parseExpression,
  type Shifted,
  variance,
} from "@smalln/numerics";
import { seriesData } from "../autoregression/series-data.js";
import { gcovProblem, type Process } from "../gcov/problem.js";
import { aroundStart } from "../gcov/residual-model.js";
import type { residualOptions } from "./model.js";
import { rootConstraint } from "./stationary.js";

type Options = Values<typeof residualOptions>;

/** A date's value is found once its residual is this near the error drawn, in standard deviations of the errors. */
const INVERSION_TOLERANCE = 1e-8;

export function prepareResidualFunction(table: Table, options: Options): Problem {
  const given = options.start === undefined ? new Map<string, number>() : parseStart(options.start);
  const parameters = boundedParameters(given, options.bounds);
  const start = Float64Array.from(given.values());
  const terms = parameters.map(({ name }) => name);
  const available = table.columns.map(({ name }) => name);
  const clash = terms.find((name) => available.includes(name));
  if (clash !== undefined)
    throw new InputError("bad-option", `"${clash}" is both a parameter and a column. Rename the parameter.`);
  const shifted: Shifted[] = [];
  const nodes = options.residual.map((source) =>
    expandShifts(
      parseExpression(source, { what: "residual", names: available.includes(source) ? [source] : [] }),
      available,
      shifted,
    ),
  );
  const names = [...terms, ...shifted.map(({ name }) => name)];
  // The other columns are listed only so that a misspelt name gets them as suggestions.
  const functions = nodes.map((node) => compileExpression(node, [...new Set([...names, ...available])]));
  const unused = terms.find((name) => !nodes.some((node) => namesIn(node).includes(name)));
  if (unused !== undefined) throw new InputError("bad-option", `--start names "${unused}", which no residual uses.`);
  if (shifted.length === 0) throw new InputError("bad-option", "--residual uses no column of the data.");
  const columns = [...new Set(shifted.map(({ column }) => column))];
  const { series, rows, warnings } = seriesData(table, { columns });
  const before = Math.max(...shifted.map(({ offset }) => -offset));
  const after = Math.max(...shifted.map(({ offset }) => offset));
  const n = series.rows - before - after;
  const width = nodes.length;
  const places = Int32Array.from(
    shifted,
    ({ column, offset }) => (before + offset) * columns.length + columns.indexOf(column),
  );
  const values = new Float64Array(names.length);
  const sample = series.data.slice();

  function gather(y: Float64Array, t: number): void {
    for (let k = 0; k < places.length; k++) values[terms.length + k] = y[t * columns.length + places[k]];
  }

  // Each residual explains the first column that it holds at its own date and that no earlier residual explains.
  const responses: number[] = [];
  for (const node of nodes) {
    const slots = namesIn(node).map((name) => shifted.findIndex((other) => other.name === name && other.offset === 0));
    responses.push(slots.find((slot) => slot >= 0 && !responses.includes(slot)) ?? -1);
  }
  const looksAhead = shifted.some(
    ({ column, offset }) => offset > 0 && responses.some((slot) => shifted[slot]?.column === column),
  );

  /** Solves each date's residuals for that date's responses. The other columns stay as they are. */
  function inversion(): Process["rebuild"] {
    const [current, target, spreads] = Array.from({ length: 3 }, () => new Float64Array(width));
    const gaps = (x: Float64Array, out: Float64Array) => {
      for (let k = 0; k < width; k++) values[terms.length + responses[k]] = x[k];
      for (let k = 0; k < width; k++) out[k] = (functions[k](values) - target[k]) / spreads[k];
    };
    const solver = new LevenbergMarquardt({ count: width, residuals: gaps }, width);
    return (theta, errors, y) => {
      values.set(theta.subarray(0, terms.length));
      for (let k = 0; k < width; k++) spreads[k] = Math.sqrt(variance(errors.filter((_, i) => i % width === k)));
      for (let t = 0; t < n; t++) {
        gather(y, t);
        for (let k = 0; k < width; k++) {
          current[k] = values[terms.length + responses[k]];
          target[k] = errors[t * width + k];
        }
        if (solver.solve(current, INVERSION_TOLERANCE) !== "converged")
          return "no value of the series gives one of the errors drawn";
        for (let k = 0; k < width; k++) y[t * columns.length + places[responses[k]]] = current[k];
      }
      return undefined;
    };
  }

  const problem = gcovProblem(
    {
      observed: series.data,
      warnings,
      rows: Int32Array.from({ length: Math.max(n, 0) }, (_, t) => rows[0] + before + t),
      defaults: { transforms: terms.length > 0 ? ["u", "u^2"] : ["u"], lags: 3, centre: "none", family: "normal" },
      rebuild: looksAhead || responses.includes(-1) ? undefined : inversion(),
      model: {
        n,
        parameters,
        components: width === 1 ? ["u"] : nodes.map((_, k) => `u${k + 1}`),
        mayBeUnidentified: terms.length > 0,
        noncausal: looksAhead && terms.length > 0,
        admissible: rootConstraint(options.stationary, terms, start),
        ...aroundStart(start, parameters),
        load: (y) => sample.set(y),
        residuals(theta, out) {
          values.set(theta.subarray(0, terms.length));
          for (let t = 0; t < n; t++) {
            gather(sample, t);
            for (let k = 0; k < width; k++) out[k * n + t] = functions[k](values);
          }
        },
      },
    },
    options,
  );
  if (!looksAhead || terms.length === 0 || options.stationary.length > 0 || options.bounds) return problem;
  const message =
    "the residual has leads, and nothing keeps its roots on one side of the unit circle. A root of the lags and its inverse among the leads fit alike: choose between them with --stationary.";
  return { ...problem, warnings: [...warnings, { code: "roots-unconstrained", message }] };
}
