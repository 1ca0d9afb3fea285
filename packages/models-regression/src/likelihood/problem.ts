import {
  expressionPredictor,
  fromLogDensity,
  linearPredictor,
  type Parameter,
  type Predictor,
  type Problem,
  type Support,
} from "@smalln/core";
import { factoriseDesign } from "@smalln/data";
import { fromColumns, identity, invert, type Matrix, multiplyVector } from "@smalln/linalg";
import { differentiate, type Expression, namesIn, sortedQuantile } from "@smalln/numerics";
import { irregularityOf } from "../nonlinear-predictor.js";
import type { IndexForm } from "./index-form.js";
import { roundings } from "./rounding.js";

export interface LikelihoodSpecification {
  readonly form: IndexForm;
  readonly parameters: readonly Parameter[];
  readonly start: Float64Array;
  readonly support: Support | readonly Support[];
  readonly columns: ReadonlyMap<string, Float64Array>;
  readonly observed: Float64Array;
  /** The table row of each observation. */
  readonly rows: Int32Array;
}

/**
 * One predictor of the index form. A linear one in several free parameters is given orthonormal working coordinates,
 * which are written into `basis`, so that large or nearly collinear covariates cost no accuracy.
 */
function predictorOf(node: Expression, specification: LikelihoodSpecification, basis: Matrix): Predictor {
  const { parameters, start, columns, observed } = specification;
  const used = namesIn(node);
  const own = new Map(parameters.flatMap(({ name }, j) => (used.includes(name) ? [[name, j] as const] : [])));
  const general = expressionPredictor(node, own, columns, observed.length);
  const names = [...own.keys()];
  const { coordinates } = general;
  const bounded = coordinates.some((j) => (parameters[j].lower ?? parameters[j].upper) !== undefined);
  const linear = names.every((name) => !namesIn(differentiate(node, name)).some((inner) => own.has(inner)));
  if (!linear || bounded || names.length === 1) return { ...general, linear };
  const { value, first } = general.at(new Float64Array(start.length), 1);
  const design = fromColumns(first, observed.length);
  const { q, rInverse } = factoriseDesign({ matrix: design, names });
  rInverse.data.forEach((entry, k) => {
    basis.data[coordinates[Math.floor(k / names.length)] * basis.columns + coordinates[k % names.length]] = entry;
  });
  const leading = linearPredictor(q, 0, value);
  const gathered = new Float64Array(names.length);
  return {
    coordinates,
    linear,
    at(x, order) {
      for (let j = 0; j < gathered.length; j++) gathered[j] = x[coordinates[j]];
      return leading.at(gathered, order);
    },
  };
}

/** The problem of a log-density in index form. Unless it is a `proper` density, only its likelihood is offered. */
export function likelihoodProblem(specification: LikelihoodSpecification, proper = true) {
  const { form, parameters, start, support, columns, observed, rows } = specification;
  const basis = identity(parameters.length);
  const predictors = Object.fromEntries(
    [...form.predictors].map(([name, node]) => [name, predictorOf(node, specification, basis)]),
  );
  const working = multiplyVector(invert(basis) ?? basis, start);
  const abilitiesOf = (logDensity: Expression) =>
    fromLogDensity({
      logDensity,
      predictors,
      columns: Object.fromEntries(columns),
      support: "lower" in support ? support : (unit) => support[unit],
      observed,
      basis,
      starts: () => [working.slice()],
    });
  function sizeOf(node: Expression): number {
    const values = Object.entries(predictors).map(([name, { at }]) => [name, at(working, 0).value] as const);
    const known = new Map([...columns, ...values, ["y", observed]]);
    const { value } = expressionPredictor(node, new Map(), known, observed.length).at(working, 0);
    return sortedQuantile(value.map(Math.abs).sort(), 0.5);
  }
  const exact = abilitiesOf(form.logDensity);
  const stages = roundings(form.logDensity, Object.keys(predictors), sizeOf).map(
    (node) => abilitiesOf(node).likelihood,
  );
  const { logLik, derivatives } = stages.pop() ?? exact.likelihood;
  const likelihood = { ...exact.likelihood, logLik, derivatives, stages };
  const names = parameters.map(({ name }) => name);
  const irregular = [...form.predictors.values()].map((node) => irregularityOf(node, names)).find(Boolean);
  const [density, { simulator }] = [{ ...exact.density, irregular }, exact];
  const problem = {
    n: observed.length,
    parameters,
    observed,
    likelihood: { ...likelihood, mayDiverge: true, ...(!proper && { information: undefined }) },
    ...(proper && { density, simulator }),
    resampling: {
      unit: "row",
      rows,
      select(y: Float64Array, observations: Int32Array): Problem {
        const pick = (values: Float64Array) => Float64Array.from(observations, (i) => values[i]);
        const selected = {
          ...specification,
          support: "lower" in support ? support : Array.from(observations, (i) => support[i]),
          columns: new Map([...columns].map(([name, values]) => [name, pick(values)])),
          observed: pick(y),
          rows: observations.map((i) => rows[i]),
        };
        return likelihoodProblem(selected, proper).problem;
      },
    },
  } satisfies Problem;
  return { problem, density, start: working };
}
