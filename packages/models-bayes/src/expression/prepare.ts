import {
  boundedParameters,
  expressionPredictor,
  InputError,
  type Problem,
  parseLogDensity,
  parseStart,
  type Table,
  type Values,
} from "@smalln/core";
import { Frame } from "@smalln/data";
import {
  columnsOf,
  irregularityOf,
  nonlinearTerms,
  refuseNonFinite,
  refuseUnusedStart,
} from "@smalln/models-regression/formula";
import { distinct } from "../accuracy/distinct.js";
import type { BayesModel } from "../accuracy/model.js";
import { JointPrior } from "../priors.js";
import { bayesProblem, clustersOf } from "../problem.js";
import type { expressionOptions } from "./model.js";

/** A row that a resample leaves out may have no finite derivative. */
function weightedSum(counts: Float64Array, values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < counts.length; i++) if (counts[i] > 0) sum += counts[i] * values[i];
  return sum;
}

export function prepareExpression(table: Table, options: Values<typeof expressionOptions>): Problem {
  const start = parseStart(options.start);
  const terms = nonlinearTerms(parseLogDensity(options.logDensity, "--log-density"), start, table);
  refuseUnusedStart(start, terms);
  if (terms.variables.length === 0) throw new InputError("bad-expression", "--log-density uses no column of the data.");
  const frame = new Frame(table, { variables: [...terms.variables, options.cluster] });
  const columns = [...columnsOf(terms, frame)];
  const { firsts, kindOf } = distinct(frame.rows.length, columns.length, (i, j) => columns[j][1][i]);
  const n = firsts.length;
  const density = expressionPredictor(
    terms.expression,
    new Map(terms.names.map((name, k) => [name, k])),
    new Map(columns.map(([name, values]) => [name, Float64Array.from(firsts, (i) => values[i])])),
    n,
  );
  const prior = new JointPrior(boundedParameters(start, options.bounds), options.prior);
  const base = prior.forModel(terms.start);
  refuseNonFinite(
    density.at(base.start, 1),
    "log-density",
    terms.names,
    firsts.map((i) => frame.rows[i]),
  );
  const model: BayesModel = {
    ...base,
    n,
    rowOf: kindOf,
    irregular: irregularityOf(terms.expression, terms.names),
    logLik: (theta, out) => out.set(density.at(theta, 0).value.subarray(0, n)),
    derivatives(theta, counts, gradient, curvature) {
      const { first, second } = density.at(theta, 2);
      for (const [k, values] of first.entries()) gradient[k] = weightedSum(counts, values);
      for (const [k, values] of second.entries()) curvature.data[k] = -weightedSum(counts, values);
      prior.addDerivatives(theta, gradient, curvature);
    },
  };
  return bayesProblem(
    {
      parameters: prior.parameters,
      // The expression does not say which column is the response, so all the data stay inside the model.
      observed: new Float64Array(0),
      rows: frame.rows,
      clusters: clustersOf(frame, options),
      modelOf: () => model,
      warnings: frame.warnings,
    },
    options,
  );
}
