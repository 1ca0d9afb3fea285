import { type Design, designOf, Frame, factoriseDesign, parseFormula, type Table } from "@smalln/data";
import { blockDiagonal, submatrix, transposeMultiplyVector } from "@smalln/linalg";
import { formatExpression, InputError } from "@smalln/numerics";
import type { Stream } from "@smalln/rng";
import type { Support } from "../abilities/density.js";
import { simulatorFromSampler } from "../abilities/simulator.js";
import type { Problem } from "../problem.js";
import { etaOf } from "./information.js";
import { fromLogDensity } from "./likelihood.js";
import { linearPredictor } from "./predictors.js";

/** A regression in which each predictor has a formula. */
export interface DensityRegression {
  /** A formula for each predictor, by its name in the log-density. The first holds the response; the others' terms are prefixed with their name. */
  readonly formulas: Readonly<Record<string, string>>;
  /** In `y` and the predictors. Definitions may come first: "mu = exp(eta), y * log(mu) - mu - lfactorial(y)". */
  readonly logDensity: string;
  readonly support: Support;
  /** A rough value of each predictor for a sample, to start from. The default is zeros. */
  start?(y: Float64Array): readonly number[];
  /** Draws one response, given its predictors. Without it, the density is inverted numerically. */
  draw?(stream: Stream, eta: Float64Array): number;
}

/** Refuses a response outside its support, naming the row. `rows` are the table's, counted from 0. */
export function checkSupport(
  y: Float64Array,
  { lower, upper, integer }: Support,
  name: string,
  rows: Int32Array,
): void {
  const inside = (value: number) =>
    integer ? Number.isInteger(value) && value >= lower && value <= upper : value > lower && value < upper;
  const bad = y.findIndex((value) => !inside(value));
  if (bad < 0) return;
  const limits = [
    lower > -Infinity && `${integer ? "at least" : "above"} ${lower}`,
    upper < Infinity && `${integer ? "at most" : "below"} ${upper}`,
  ].filter(Boolean);
  throw new InputError(
    "outside-support",
    `row ${rows[bad] + 1}: ${name} is ${y[bad]}, but this model needs ${integer ? "a whole number" : "a number"} ${limits.join(" and ")}. Correct the row, or choose another model.`,
  );
}

function problemOf(
  model: DensityRegression,
  designs: readonly Design[],
  observed: Float64Array,
  rows: Int32Array,
): Problem {
  const names = Object.keys(model.formulas);
  const factors = designs.map(factoriseDesign);
  const firstOf = (a: number) => designs.slice(0, a).reduce((count, design) => count + design.names.length, 0);
  const abilities = fromLogDensity({
    ...model,
    observed,
    predictors: Object.fromEntries(
      names.map((name, a) => [name, linearPredictor(factors[a].q, firstOf(a), designs[a].offset)]),
    ),
    basis: blockDiagonal(...factors.map(({ rInverse }) => rInverse)),
    starts(y) {
      const levels = model.start?.(y);
      const parts = designs.map(({ offset }, a) =>
        transposeMultiplyVector(
          factors[a].q,
          offset.map((shift) => (levels?.[a] ?? 0) - shift),
        ),
      );
      return [Float64Array.from(parts.flatMap((part) => [...part]))];
    },
  });
  const { draw } = model;
  const onParameters = designs.map(({ matrix, offset }, a) => linearPredictor(matrix, firstOf(a), offset));
  const eta = new Float64Array(names.length);
  return {
    n: observed.length,
    observed,
    parameters: designs.flatMap((design, a) => {
      const prefix = a === 0 ? "" : `${names[a]}.`;
      return design.names.map((name, j) => ({ name: prefix + name, term: prefix + design.terms[j] }));
    }),
    ...abilities,
    ...(draw && {
      simulator: simulatorFromSampler((parameters, stream, y) => {
        const values = onParameters.map((predictor) => predictor.at(parameters, 0));
        for (let i = 0; i < y.length; i++) y[i] = draw(stream, etaOf(values, i, eta));
      }),
    }),
    resampling: {
      unit: "row",
      rows,
      select(y, observations) {
        const pick = (values: Float64Array) => Float64Array.from(observations, (i) => values[i]);
        const selected = designs.map((design) => ({
          ...design,
          matrix: submatrix(design.matrix, observations),
          offset: pick(design.offset),
        }));
        return problemOf(
          model,
          selected,
          pick(y),
          observations.map((i) => rows[i]),
        );
      },
    },
  };
}

/**
 * A whole problem from formulas and one log-density: likelihood, expected information, density, simulator and resampling.
 * @example densityRegression(table, { formulas: { eta: "y ~ x" }, logDensity: "-eta - y * exp(-eta)", support: { lower: 0, upper: Infinity } })
 */
export function densityRegression(table: Table, model: DensityRegression): Problem {
  const [source, ...others] = Object.values(model.formulas);
  const first = parseFormula(source, table);
  const { response } = first;
  if (!response)
    throw new InputError("bad-formula", `formula "${source}" has no response. Write it as response ~ terms.`);
  const name = formatExpression(response);
  const formulas = [first, ...others.map((other) => parseFormula(other, table, [name]))];
  const frame = new Frame(table, { formulas });
  const observed = frame.numeric(response);
  checkSupport(observed, model.support, name, frame.rows);
  const designs = formulas.map((formula) => designOf(frame, formula));
  return { ...problemOf(model, designs, observed, frame.rows), warnings: frame.warnings };
}
