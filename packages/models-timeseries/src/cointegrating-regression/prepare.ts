import { schemeSampler } from "@smalln/bootstrap";
import { InputError, type Problem, type Residuals, type Table, type Values } from "@smalln/core";
import { designOf, Frame, parseFormula } from "@smalln/data";
import { matrix } from "@smalln/linalg";
import { formatExpression, neweyWestLags } from "@smalln/numerics";
import { refuseDependence } from "@smalln/state-space/var";
import { seriesWaldTest } from "../autoregression/wald-test.js";
import { Relation } from "./fully-modified.js";
import type { cointegratingRegressionOptions } from "./model.js";

export function prepareCointegratingRegression(
  table: Table,
  options: Values<typeof cointegratingRegressionOptions>,
): Problem {
  const formula = parseFormula(options.formula, table);
  const frame = new Frame(table, { formulas: [formula], missing: "trim" });
  if (
    !formula.response ||
    formula.terms.length === 0 ||
    formula.offsets.length > 0 ||
    formula.terms.flat().some((node) => frame.isFactor(node))
  )
    throw new InputError(
      "bad-formula",
      `formula "${options.formula}" needs a response and numeric series, as in "m ~ y + i", without offsets.`,
    );
  const { matrix: design, names } = designOf(frame, formula);
  const response = frame.numeric(formula.response);
  const { rows: n, columns: size } = design;
  const lead = Number(formula.intercept);
  const width = size - lead + 1;
  const lags = options.hacLags ?? neweyWestLags(n);
  if (n < 2 * width + lags + 2)
    throw new InputError(
      "too-few-rows",
      `${n} rows are too few for ${width} series and ${lags} lags, which need ${2 * width + lags + 2}.`,
    );
  refuseDependence(
    matrix(n, size + 1, (t, j) => (j < size ? design.data[t * size + j] : response[t])),
    [...names, formatExpression(formula.response)],
  );
  const observed = matrix(n, width, (t, j) => (j === 0 ? response[t] : design.data[t * size + lead + j - 1])).data;
  const changes = matrix(n - 1, width, (t, j) =>
    j === 0 ? 1 : observed[(t + 1) * width + j] - observed[t * width + j],
  );
  refuseDependence(changes, ["a constant drift", ...names.slice(lead).map((name) => `diff(${name})`)]);
  const relationIn = (y: Float64Array) => new Relation({ rows: n, columns: width, data: y }, lead);

  /** The errors at `estimate` beside the regressors' changes, to be put back on the relation `truth`. */
  function residuals(y: Float64Array, estimate: Float64Array, truth: Float64Array = estimate.slice()): Residuals {
    const { values, drift } = relationIn(y).innovations(estimate);
    const first = y.slice(0, width);
    const firstError = y[0] - relationIn(y).fitted(estimate, 0);
    return {
      values: values.data,
      width,
      rebuild(drawn, out) {
        const relation = relationIn(out);
        out.set(first);
        for (let t = 0; t < n; t++) {
          for (let j = 1; t > 0 && j < width; j++)
            out[t * width + j] = out[(t - 1) * width + j] + drift[j] + drawn[(t - 1) * width + j];
          out[t * width] = relation.fitted(truth, t) + (t === 0 ? firstError : drawn[(t - 1) * width]);
        }
      },
    };
  }

  const parameters = names.map((name) => ({ name }));
  const estimator = { fit: (y: Float64Array) => relationIn(y).fullyModified(lags) };
  // Errors from the free fit stay stationary when the hypothesis is false (Li and Maddala 1997).
  const sampler = (y: Float64Array, truth: Float64Array) =>
    schemeSampler(residuals(y, estimator.fit(y).estimate, truth), options.scheme ?? "sieve");
  return {
    n,
    observed,
    parameters,
    warnings: frame.warnings,
    estimators: { "fm-ols": estimator, ols: { fit: (y) => ({ estimate: relationIn(y).leastSquares() }) } },
    resampling: { unit: "block", rows: frame.rows.subarray(1), residuals },
    tests: (hypotheses) => hypotheses.map((text) => seriesWaldTest(text, { parameters, estimator, sampler })),
  };
}
