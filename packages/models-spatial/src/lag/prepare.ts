import { InputError, type Problem, type Simulator, type Stream, type Table, type Values } from "@smalln/core";
import { type Design, designOf, Frame, factoriseDesign, parseFormula } from "@smalln/data";
import { columnOf, matrix, multiplySparse, qr } from "@smalln/linalg";
import { mean, parseSpecification, suggest } from "@smalln/numerics";
import { drawNormal, drawStudent } from "@smalln/rng";
import { degreesOf, type Weights } from "../weights/scaling.js";
import { solveCuii } from "./cuii.js";
import { describeFit } from "./describe.js";
import { estimatorsOf, type Layout, residualsOf, respond } from "./estimators.js";
import type { spatialLagOptions } from "./model.js";
import { moranTest } from "./moran.js";
import { Multiplier } from "./multiplier.js";
import { weightsOf } from "./neighbours.js";
import { Sample } from "./sample.js";

type Options = Values<typeof spatialLagOptions>;

function withLags(design: Design, lagged: readonly string[], weights: Weights): Design {
  const { matrix: x, names, terms } = design;
  const chosen = lagged.flatMap((term) => {
    const columns = [...names.keys()].filter((j) => names[j] === term || terms[j] === term);
    if (columns.length > 0) return columns;
    throw new InputError("unknown-term", `--lagged: the model has no term "${term}". ${suggest(term, names)}`);
  });
  const lags = chosen.map((j) => multiplySparse(weights, columnOf(x, j)));
  return {
    ...design,
    matrix: matrix(x.rows, x.columns + lags.length, (i, j) =>
      j < x.columns ? x.data[i * x.columns + j] : lags[j - x.columns][i],
    ),
    names: [...names, ...chosen.map((j) => `lag.${names[j]}`)],
    terms: [...terms, ...chosen.map((j) => `lag.${terms[j]}`)],
  };
}

function refuseDegenerate({ matrix: x, names }: Design, y: Float64Array, lagged: Float64Array): void {
  const p = x.columns;
  if (names.includes("lambda"))
    throw new InputError("duplicate-term", 'the name "lambda" belongs to the spatial coefficient. Rename that column.');
  if (x.rows <= p + 1)
    throw new InputError("too-few-rows", `the model has ${p + 1} coefficients but only ${x.rows} usable rows.`);
  const [fault] = qr(
    matrix(x.rows, p + 2, (i, j) => (j < p ? x.data[i * p + j] : j === p ? lagged[i] : y[i])),
  ).dependent;
  if (fault?.column === p)
    throw new InputError(
      "collinear",
      "the spatial lag of the response is collinear with the regressors, so lambda cannot be estimated.",
    );
  if (fault)
    throw new InputError(
      "perfect-fit",
      "the response is an exact combination of its spatial lag and the regressors, as when groups of equal size each have their own intercept. Lambda cannot be estimated.",
    );
}

/** The errors' scales from --scale. It may use "degree", unless the data have such a column. */
function scalesOf(table: Table, rows: Int32Array, weights: Weights, source: string): Float64Array {
  const degrees = degreesOf(weights);
  const [values, average] = [new Float64Array(table.rowCount).fill(1), mean(degrees)];
  rows.forEach((row, i) => {
    values[row] = degrees[i] / average;
  });
  const columns = [...table.columns, { name: "degree", kind: "numeric" as const, values }];
  const all = new Frame({ ...table, columns }, { variables: [source], missing: "keep", series: false }).numeric(source);
  const scales = Float64Array.from(rows, (row) => all[row]);
  const bad = scales.findIndex((scale) => !(scale >= 0));
  if (bad >= 0) throw new InputError("bad-option", `row ${rows[bad] + 1}: --scale is missing or negative.`);
  return scales;
}

function simulatorOf(layout: Layout, y: Float64Array, given: Float64Array | undefined, family?: string): Simulator {
  const { multiplier } = layout;
  const [low, high] = multiplier.weights.range;
  function student(nu: number) {
    if (!(nu > 0)) throw new InputError("bad-option", `family student: nu must be positive, not ${nu}.`);
    return (stream: Stream) => drawStudent(stream, nu);
  }
  const laws = { normal: { create: () => drawNormal }, student: { arguments: { nu: undefined }, create: student } };
  const draw =
    family === undefined && !given
      ? (stream: Stream) => (stream.bits() < 0 ? -1 : 1)
      : parseSpecification(family ?? "normal", "family", laws);
  let scales = given;
  return {
    noiseLength: y.length,
    drawNoise(stream, noise) {
      if (!scales) {
        const sample = new Sample(multiplier).load(y);
        scales = sample.residuals(solveCuii(sample, false, false).estimate);
      }
      for (let i = 0; i < noise.length; i++) noise[i] = scales[i] * draw(stream);
    },
    simulate: (parameters, noise, out) =>
      parameters[0] > low && parameters[0] < high
        ? void respond(layout, parameters, noise, out)
        : "lambda is outside its range",
  };
}

export function prepareSpatialLag(table: Table, options: Options): Problem {
  const formula = parseFormula(options.formula, table, [...options.coordinates, options.id ?? ""]);
  if (!formula.response || formula.offsets.length > 0)
    throw new InputError("bad-formula", `formula "${options.formula}": write response ~ terms, without an offset.`);
  const frame = new Frame(table, { formulas: [formula], variables: options.coordinates });
  const { rows } = frame;
  const y = frame.numeric(formula.response);
  const { weights, errorWeights, warnings } = weightsOf(table, frame, options);
  const design = withLags(designOf(frame, formula), options.lagged, weights);
  const multiplier = new Multiplier(weights, factoriseDesign(design));
  refuseDegenerate(design, y, multiplier.lag(y));
  const layout = { multiplier, x: design.matrix, rows, beta: new Float64Array(design.names.length), shocks: y.slice() };
  if (design.names.length === 0)
    warnings.push({
      code: "no-intercept",
      message: 'without regressors the response must have mean zero. If it has a level, write "~ 1".',
    });
  return {
    n: y.length,
    observed: y,
    parameters: [
      { name: "lambda", lower: weights.range[0], upper: weights.range[1] },
      ...design.names.map((name, j) => ({ name, term: design.terms[j] })),
    ],
    warnings: [...frame.warnings, ...warnings],
    estimators: estimatorsOf(layout, options),
    simulator: simulatorOf(
      layout,
      y,
      options.scale === undefined ? undefined : scalesOf(table, rows, weights, options.scale),
      options.family,
    ),
    resampling: {
      unit: "residual",
      unequalVariances: true,
      rows,
      residuals: (sample, estimate) => residualsOf(layout, sample, estimate),
    },
    tests: (hypotheses) => (hypotheses.length === 0 ? [moranTest(multiplier, errorWeights)] : []),
    describe: (fit) => describeFit(layout, design.names, y, fit),
  };
}
