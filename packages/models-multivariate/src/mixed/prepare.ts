import {
  boundedParameters,
  InputError,
  type Parameter,
  type Problem,
  parseStart,
  type Table,
  type Values,
} from "@smalln/core";
import { Frame, factoriseDesign } from "@smalln/data";
import { blockDiagonal, identity, type Matrix, matrix, multiply, scale, submatrix, transpose } from "@smalln/linalg";
import { irregularityOf } from "@smalln/models-regression/formula";
import { formatExpression, namesIn, parseExpression, scalarConstants } from "@smalln/numerics";
import { regularFactor } from "../gaussian/corrections.js";
import { coordinateName, type MatrixForm, matrixForm } from "../gaussian/matrix-form.js";
import type { Piece } from "../gaussian/pieces.js";
import { type GaussianModel, gaussianProblem } from "../gaussian/problem.js";
import { describeEffects } from "./describe.js";
import { linearFixedPart, nonlinearFixedPart } from "./fixed.js";
import type { mixedOptions } from "./model.js";
import { independentUnits, type RandomEffects, randomEffectsOf, splitMixedFormula } from "./terms.js";

/** The shares of the variance that searches start by giving to the random effects. The second finds a maximum on the boundary. */
const STARTING_SHARES = [0.8, 0.2];
/** Residuals this small against the response are rounding error. */
const PERFECT_FIT = 1e-13;
/** Near this share of the whole variance, a residual variance is lost to rounding in the covariance matrix. */
const COLLAPSED = 1e-12;
/** With a true covariance G, no conditional variance is below the residual one. This share of it shows a search on its way to 0. */
const SINGULAR = 1e-6;

/** Z G Z' within each group, one piece for each entry of G. */
function piecesOf({ matrix: { columns: k, data: z }, codes }: RandomEffects, form: MatrixForm): Piece[] {
  return Array.from({ length: k }, (_, a) =>
    Array.from(
      { length: a + 1 },
      (_, b): Piece => ({
        expression: parseExpression(`${form.entry(a, b)} * \`#z\``),
        columns: ["#z"],
        at: (i, j) =>
          codes[i] === codes[j]
            ? [z[i * k + a] * z[j * k + b] + (a === b ? 0 : z[i * k + b] * z[j * k + a])]
            : undefined,
      }),
    ),
  ).flat();
}

/** The user's own G, whose parameters are those of `--start`. */
function typedForm(
  entries: readonly string[],
  { names }: RandomEffects,
  start: ReadonlyMap<string, number>,
): MatrixForm {
  const refuse = (reason: string) => new InputError("bad-option", `--random-covariance ${reason}`);
  const count = (names.length * (names.length + 1)) / 2;
  if (entries.length !== count)
    throw refuse(`needs ${count} entries, the lower triangle for ${names.join(", ")}, not ${entries.length}.`);
  const nodes = entries.map((text) => parseExpression(text, { what: "--random-covariance" }));
  const unknown = nodes.flatMap(namesIn).find((name) => !start.has(name) && !scalarConstants.has(name));
  if (unknown) throw refuse(`uses "${unknown}", which is not a parameter. Give it a value in --start.`);
  const cell = (a: number, b: number) => (a * (a + 1)) / 2 + b;
  return {
    parameters: [],
    entry: (a, b) => `(${formatExpression(nodes[cell(Math.max(a, b), Math.min(a, b))])})`,
    valuesAt: () => [],
  };
}

/** The G that adds a variance of 1 to the average row, evenly over the directions of Z, wherever the covariates' origin is. */
function evenSpread(term: RandomEffects): Matrix {
  const { rInverse } = factoriseDesign(term);
  return scale(multiply(rInverse, transpose(rInverse)), term.matrix.rows / term.matrix.columns);
}

/** Refuses a covariance parameter that the design cannot tell from the earlier ones. */
function checkIdentified(parameters: readonly Parameter[], first: number, information: Matrix): void {
  const own = [...parameters.keys()].slice(first);
  const lost = own.find((_, k) => !regularFactor(submatrix(information, own.slice(0, k + 1), own.slice(0, k + 1))));
  if (lost === undefined) return;
  throw new InputError(
    "not-identified",
    `the design cannot tell ${parameters[lost].name} from the other variances. A group needs more rows than random effects, and a random slope needs a covariate that varies within groups and is not far from 0. Remove a random term, or centre its covariate.`,
  );
}

export function prepareMixed(table: Table, options: Values<typeof mixedOptions>): Problem {
  const { response, fixed: right, random } = splitMixedFormula(options.formula, table);
  const start = options.start === undefined ? new Map<string, number>() : parseStart(options.start);
  const nonlinear = namesIn(right).some((name) => start.has(name));
  const factors = random.flatMap((term) => term.factors);
  const request = nonlinear
    ? nonlinearFixedPart(right, start, table)
    : linearFixedPart(response, right, table, factors.flatMap(namesIn));
  const frame = new Frame(table, {
    formulas: [...(request.formulas ?? []), ...random.map(({ effects }) => effects)],
    variables: [response, ...(request.variables ?? []), ...factors],
  });
  const y = frame.numeric(response);
  const fixed = request.over(frame);
  const terms = random.flatMap((term) => randomEffectsOf(frame, term));
  const spreads = terms.map(evenSpread);

  const parameters = [...fixed.parameters, ...boundedParameters(start, options.bounds)];
  const firstVariance = parameters.length;
  const typed = [...start.keys()].map((name, j) => [name, fixed.parameters.length + j] as const);
  const leadingStart = (sample: Float64Array, observations: Int32Array) =>
    Float64Array.of(...fixed.start(sample, observations), ...start.values());
  const meanSquare = (sample: Float64Array, centre: Float64Array) =>
    sample.reduce((sum, value, i) => sum + (value - centre[i]) ** 2, 0) / sample.length;
  const all = Int32Array.from(y.keys());
  const total = meanSquare(y, fixed.mean(all, new Map(typed)).at(leadingStart(y, all), 0).value);
  if (!(total > PERFECT_FIT ** 2 * meanSquare(y, new Float64Array(y.length))))
    throw new InputError("perfect-fit", "the fixed effects fit the response exactly, so it has no variance to divide.");

  const forms = terms.map((term, t) => {
    if (t === 0 && options.randomCovariance.length > 0) return typedForm(options.randomCovariance, term, start);
    const scales = term.names.map((_, a) => Math.sqrt(total * spreads[t].data[a * (term.names.length + 1)]));
    const form = matrixForm(term.group, term.names, scales, parameters.length, options.unconstrained);
    parameters.push(...form.parameters);
    return form;
  });
  const residual = parameters.push({ name: "var.residual", lower: 0 }) - 1;
  const twice = parameters.find(({ name }, j) => parameters.findIndex((other) => other.name === name) < j);
  if (twice)
    throw new InputError(
      "duplicate-term",
      `two parameters would be named "${twice.name}". A second term for one group needs 0 +, as in (1 | g) + (0 + x | g).`,
    );
  const covariance: Piece[] = [
    ...terms.flatMap((term, t) => piecesOf(term, forms[t])),
    {
      expression: { kind: "name", name: coordinateName(residual) },
      columns: [],
      at: (i, j) => (i === j ? [] : undefined),
    },
  ];
  const expressions = [right, ...covariance.map(({ expression }) => expression)];
  const unused = [...start.keys()].find((name) => !expressions.flatMap(namesIn).includes(name));
  if (unused) throw new InputError("bad-start", `--start gives a value for "${unused}", which the model does not use.`);
  const names = new Map([...typed, ...parameters.map((_, j) => [coordinateName(j), j] as const)]);

  const model: GaussianModel = {
    parameters,
    names,
    covariance,
    basis: blockDiagonal(fixed.basis, identity(parameters.length - fixed.parameters.length)),
    mean: (observations) => fixed.mean(observations, names),
    starts(sample, observations, mean) {
      const leading = leadingStart(sample, observations);
      const variance = meanSquare(sample, mean.at(leading, 0).value);
      return STARTING_SHARES.slice(0, options.unconstrained ? 1 : undefined).map((share) =>
        Float64Array.of(
          ...leading,
          ...forms.flatMap((form, t) => form.valuesAt(scale(spreads[t], (share * variance) / forms.length))),
          (1 - share) * variance,
        ),
      );
    },
    correlated: forms.flatMap((form) => form.correlated ?? []),
    mayDiverge: start.size > 0,
    diagnose: (x) =>
      x[residual] > 0 && x[residual] < COLLAPSED * total
        ? "var.residual falls to 0, where the likelihood has no maximum: the effects fit every row exactly. Check that the response varies within groups"
        : undefined,
    ...((options.unconstrained || options.randomCovariance.length > 0) && {
      leastVariance: (x: Float64Array) => SINGULAR * x[residual],
    }),
    irregular: expressions.map((node) => irregularityOf(node, [...start.keys()])).find(Boolean),
    describe: (fit, x, weighted) => describeEffects({ terms, forms, names }, fit, x, weighted),
  };
  const sample = { y, rows: frame.rows, records: Array.from(all, (i) => [i]), clusters: independentUnits(terms) };
  const problem = gaussianProblem(model, sample);
  const [first] = problem.likelihood.starts(y);
  if (problem.likelihood.logLik(first, y) === -Infinity)
    throw new InputError(
      "bad-start",
      "the covariance is not positive definite at the starting values. Change --start.",
    );
  const information = matrix(parameters.length, parameters.length);
  problem.likelihood.information(first, y, information);
  checkIdentified(parameters, firstVariance, information);
  return { ...problem, groupedBy: factors.flatMap(namesIn), warnings: frame.warnings };
}
