import { InputError, type Problem, type Table, type Values } from "@smalln/core";
import { type Design, Frame, parseFormula } from "@smalln/data";
import { crossProduct, dot, expVector, matrix, transposeMultiplyVector } from "@smalln/linalg";
import { childrenOf, type Expression, formatExpression, namesIn, priors } from "@smalln/numerics";
import type { BayesModel } from "../accuracy/model.js";
import { JointPrior } from "../priors.js";
import { bayesProblem, clustersOf } from "../problem.js";
import { coefficientsOf, mergeRows, responseOf } from "../regression.js";
import type { weibullOptions } from "./model.js";
import { weibullSimulator } from "./simulator.js";

/** The prior of Ibrahim, Chen and Sinha (2001) is nearly flat. A shape has no units, so it suits any data. */
const SHAPE = { name: "(shape)", lower: 0, usual: priors.gamma(1, 0.001) };

/** The hazard at t is a t^(a - 1) exp(x'beta), so a row gives d (log a + x'beta + (a - 1) log t) - t^a exp(x'beta). */
function weibullModel(design: Design, times: Float64Array, events: Float64Array, prior: JointPrior): BayesModel {
  const { n, rowOf, x, responses, predict } = mergeRows(design, [times.map(Math.log), events]);
  const [logTime, event] = responses;
  const last = x.columns;
  /** The log cumulative hazard is linear in these columns. */
  const z = matrix(n, last + 1, (i, j) => (j < last ? x.data[i * last + j] : logTime[i]));
  // The start is an exponential law with the observed rate.
  const exposure = dot(times, expVector(design.offset));
  const rate = Math.max(1, dot(events, events)) / exposure;
  const start = [...design.names.map((name) => (name === "(Intercept)" ? Math.log(rate) : 0)), 1];
  return {
    ...prior.forModel(start),
    n,
    rowOf,
    logLik(theta, out) {
      const [eta, shape] = [predict(theta), theta[last]];
      for (let i = 0; i < n; i++) out[i] = eta[i] + shape * logTime[i];
      expVector(out, out);
      const logShape = Math.log(shape);
      for (let i = 0; i < n; i++) out[i] = event[i] * (logShape + eta[i] + (shape - 1) * logTime[i]) - out[i];
    },
    derivatives(theta, counts, gradient, curvature) {
      const shape = theta[last];
      const expected = predict(theta).map((eta, i) => counts[i] && counts[i] * Math.exp(eta + shape * logTime[i]));
      const deaths = dot(counts, event);
      transposeMultiplyVector(
        z,
        expected.map((value, i) => counts[i] * event[i] - value),
        gradient,
      );
      crossProduct(z, expected, curvature);
      gradient[last] += deaths / shape;
      curvature.data[curvature.data.length - 1] += deaths / shape ** 2;
      prior.addDerivatives(theta, gradient, curvature);
    },
  };
}

/** The time, and the event indicator if there is one. */
function survivalParts(response: Expression): readonly Expression[] {
  if (response.kind !== "call" || response.name !== "Surv") return [response];
  const parts = childrenOf(response);
  const inOrder = response.args.every(({ name }, k) => name === undefined || name === ["time", "event"][k]);
  if (inOrder && (parts.length === 1 || parts.length === 2)) return parts;
  throw new InputError(
    "bad-formula",
    `write ${formatExpression(response)} as Surv(time, event). Only right censoring is supported.`,
  );
}

/**
 * Writes a sample back to the data's columns. An indicator such as `status == 2` takes the codes that its column has
 * for an event and for a censored time.
 */
function columnsOf(
  table: Table,
  rows: Int32Array,
  [time, event]: readonly Expression[],
  events: Float64Array,
): Problem["columns"] {
  if (time.kind !== "name") return undefined;
  if (!event) return (y) => ({ rows, values: { [time.name]: y.slice() } });
  const sources = table.columns.filter(({ name }) => namesIn(event).includes(name));
  if (sources.length !== 1 || sources[0].name === time.name || !events.includes(1)) return undefined;
  const [{ name, kind, values }] = sources;
  const codes = [0, 1].map((indicator) => values[rows[events.indexOf(indicator)]]);
  return (y) => {
    const drawn = Array.from(y.subarray(rows.length), (indicator) => codes[indicator]);
    const status = kind === "numeric" ? Float64Array.from(drawn, Number) : drawn.map(String);
    return { rows, values: { [time.name]: y.slice(0, rows.length), [name]: status } };
  };
}

export function prepareWeibull(table: Table, options: Values<typeof weibullOptions>): Problem {
  const formula = parseFormula(options.formula, table, options.cluster ? [options.cluster] : []);
  const parts = survivalParts(responseOf(formula, "Surv(time, event) ~ x"));
  const frame = new Frame(table, {
    formulas: [{ ...formula, response: undefined }],
    variables: [...parts, options.cluster],
  });
  function read(node: Expression, valid: (value: number) => boolean, need: string): Float64Array {
    const values = frame.numeric(node);
    const bad = values.findIndex((value) => !valid(value));
    if (bad < 0) return values;
    throw new InputError(
      "outside-support",
      `row ${frame.rows[bad] + 1}: ${formatExpression(node)} is ${values[bad]}, but ${need}.`,
    );
  }
  const times = read(parts[0], (time) => time > 0, "a survival time must be positive. Correct the row, or remove it");
  const need = "the event indicator must be 1, or 0 for a censored time. Name the event, as in Surv(time, status == 2)";
  const events = parts[1] ? read(parts[1], (event) => event === 0 || event === 1, need) : times.map(() => 1);
  const { design, slots } = coefficientsOf(frame, formula);
  const prior = new JointPrior([...slots, SHAPE], options.prior);
  const n = times.length;
  return bayesProblem(
    {
      parameters: prior.parameters,
      observed: parts[1] ? Float64Array.from([...times, ...events]) : times,
      simulator: weibullSimulator(design, times, events),
      columns: columnsOf(table, frame.rows, parts, events),
      rows: frame.rows,
      clusters: clustersOf(frame, options),
      modelOf: (y) => weibullModel(design, y.subarray(0, n), parts[1] ? y.subarray(n) : events, prior),
      warnings: frame.warnings,
    },
    options,
  );
}
