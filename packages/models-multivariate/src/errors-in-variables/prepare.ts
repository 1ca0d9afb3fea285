import { type Findings, InputError, type Parameter, type Problem, type Table, type Values } from "@smalln/core";
import { factoriseDesign, parseFormula } from "@smalln/data";
import { add, columnOf, diagonalOf, identity, type Matrix, matrix, scale } from "@smalln/linalg";
import { type Expression, formatExpression, namesIn, parseExpression, student } from "@smalln/numerics";
import { coordinateName, coordinateText, matrixForm } from "../gaussian/matrix-form.js";
import { meanOfPieces, type Piece } from "../gaussian/pieces.js";
import { type GaussianModel, gaussianProblem } from "../gaussian/problem.js";
import { type Responses, readResponses } from "../gaussian/responses.js";
import { errorCovariances, parseKnownErrors } from "./known-errors.js";
import type { errorsInVariablesOptions } from "./model.js";
import { demingStart, momentStart, momentsOf } from "./starts.js";

/** When no correlation is shown at this level, the slope's confidence set at the usual level is unbounded (Creasy 1956). */
const WEAK_LEVEL = 0.05;
/** Below this the correlation is rounding error, and the line has no direction. */
const UNCORRELATED = 1e-12;

function variablesOf(source: string, table: Table): { responses: Expression[]; covariates: Expression[] } {
  const { response, intercept, terms, offsets } = parseFormula(source, table);
  const refuse = (reason: string) => new InputError("bad-formula", `formula "${source}": ${reason}`);
  if (!response || terms.length === 0) throw refuse("write it as response ~ covariate.");
  if (!intercept || offsets.length > 0 || terms.some((term) => term.length > 1))
    throw refuse(
      'this model has an intercept and a sum of numeric covariates. Test --null "(Intercept) = 0", or write the model out with multivariate-normal.',
    );
  const several = response.kind === "call" && response.name === "cbind";
  return { responses: several ? response.args.map(({ value }) => value) : [response], covariates: terms.flat() };
}

/** The rows that have every variable. A row's observations are consecutive, in the order of the variables. */
function completeRows({ responseOf, rowOf, labels }: Responses, y: Float64Array, observations: Int32Array): Matrix {
  const k = labels.length;
  const starts = [...y.keys()].filter((i) =>
    labels.every(
      (_, j) => responseOf[observations[i + j]] === j && rowOf[observations[i + j]] === rowOf[observations[i]],
    ),
  );
  return matrix(starts.length, k, (i, j) => y[starts[i] + j]);
}

/** Refuses too few rows, a constant variable, and one that is an exact function of others. */
function checkVariation(complete: Matrix, labels: readonly string[]): void {
  const { rows: n, columns: k, data } = complete;
  if (n <= k + 1)
    throw new InputError("too-few-rows", `${k} variables need more than ${k + 1} complete rows, and there are ${n}.`);
  factoriseDesign({
    matrix: matrix(n, k + 1, (i, j) => (j === 0 ? 1 : data[i * k + j - 1])),
    names: ["(Intercept)", ...labels],
  });
}

/** With a known ratio, the slope rests on the covariance of the two variables. */
function ratioFindings({ data: [szz, sxz, , sxx] }: Matrix, n: number, [z, x]: readonly string[]): Findings {
  const r = sxz / Math.sqrt(szz * sxx);
  if (Math.abs(r) < UNCORRELATED)
    throw new InputError("not-identified", `${z} and ${x} are uncorrelated, so the slope is not identified.`);
  if (2 * student(n - 2).upperTail(Math.abs(r) * Math.sqrt((n - 2) / (1 - r * r))) < WEAK_LEVEL) return {};
  const message = `${z} and ${x} are barely correlated (r = ${r.toPrecision(2)}), so the slope is unstable and its standard error misleads. Use --ci profile.`;
  return { warnings: [{ code: "weakly-identified", message }] };
}

/**
 * The structural model of Melo et al. (2024, equations 3 to 5): true covariates x ~ N(mu, Sigma_x), true responses
 * b0 + B x + q, and both observed with error. The parameters are each response's coefficients, mu, Sigma_x, and then
 * Sigma_q or, with a known ratio, the covariate's error variance.
 */
export function prepareErrorsInVariables(table: Table, options: Values<typeof errorsInVariablesOptions>): Problem {
  const { responses, covariates } = variablesOf(options.formula, table);
  const [v, m] = [responses.length, covariates.length];
  const labels = [...responses, ...covariates].map(formatExpression);
  const { errorVariance, ratio = 1 } = options;
  if (errorVariance !== undefined && options.ratio !== undefined)
    throw new InputError("bad-option", "give --ratio or --error-variance, not both.");
  if (errorVariance === undefined && v + m > 2)
    throw new InputError(
      "not-identified",
      `with several responses or covariates the errors' variances must be known. Give them, as in --error-variance "${labels[v]} = 0.5".`,
    );
  const known = errorVariance === undefined ? undefined : parseKnownErrors(errorVariance, labels);
  const variables = known?.map(({ value }) => value).filter((node) => namesIn(node).length > 0) ?? [];
  const data = readResponses(table, [...responses, ...covariates], variables);
  const { frame, sample, rowOf, responseOf } = data;
  const errors = known && errorCovariances(known, labels, frame);
  const meanError =
    errors &&
    scale(
      errors.reduce((sum, next) => add(sum, next)),
      1 / errors.length,
    );
  const complete = completeRows(data, sample.y, Int32Array.from(sample.y.keys()));
  checkVariation(complete, labels);
  const { means: centre, covariance: spread } = momentsOf(complete);
  const noted = known ? {} : ratioFindings(spread, complete.rows, labels);
  const swamped = labels.find((_, a) => a >= v && meanError && diagonalOf(meanError)[a] >= diagonalOf(spread)[a]);
  if (swamped)
    throw new InputError(
      "not-identified",
      `the error variance of ${swamped} is as large as its observed variance, so var.${swamped} is 0 and its slope is not identified. Check --error-variance: it takes variances, in the units of the data.`,
    );

  const [zs, xs] = [labels.slice(0, v), labels.slice(v)];
  const parameters: Parameter[] = [
    ...zs.flatMap((z) => ["(Intercept)", ...xs].map((term) => ({ name: v > 1 ? `${z}.${term}` : term, term }))),
    ...xs.map((x) => ({ name: `mean.${x}` })),
  ];
  const scales = Array.from(diagonalOf(spread), Math.sqrt);
  const latent = matrixForm("", xs, scales.slice(v), parameters.length, false);
  parameters.push(...latent.parameters);
  const own = matrixForm(known ? "equation" : "error", v > 1 ? zs : [""], scales.slice(0, v), parameters.length, false);
  parameters.push(...own.parameters);

  // The working intercepts are the lines' heights at the observed means, so that the covariates' origin costs no accuracy.
  const basis = identity(parameters.length);
  const slopeAt = (a: number, c: number) => a * (m + 1) + 1 + c;
  for (let a = 0; a < v; a++)
    for (let c = 0; c < m; c++) basis.data[a * (m + 1) * basis.columns + slopeAt(a, c)] = -centre[v + c];
  const mu = (c: number) => coordinateText(v * (m + 1) + c);
  const loadings = (a: number) =>
    a < v ? xs.map((_, c) => ({ c, text: coordinateText(slopeAt(a, c)) })) : [{ c: a - v, text: "1" }];
  const meanText = (a: number) =>
    a < v
      ? [coordinateText(a * (m + 1)), ...loadings(a).map(({ c, text }) => `${text} * (${mu(c)} - (${centre[v + c]}))`)]
      : [mu(a - v)];
  function covarianceText(a: number, b: number): string[] {
    const shared = loadings(a).flatMap((i) =>
      loadings(b).map((j) => `${i.text} * ${j.text} * ${latent.entry(i.c, j.c)}`),
    );
    if (known) return [...shared, "`#error`", ...(a < v ? [own.entry(a, b)] : [])];
    return a === b ? [...shared, `${a < v ? ratio : 1} * ${own.entry(0, 0)}`] : shared;
  }
  const piece = (parts: readonly string[], a: number, b: number): Piece => ({
    expression: parseExpression(parts.join(" + ")),
    columns: ["#error"],
    at: (i, j) =>
      responseOf[i] === a && responseOf[j] === b ? [errors?.[rowOf[i]].data[a * labels.length + b] ?? 0] : undefined,
  });
  const names = new Map(parameters.map((_, j) => [coordinateName(j), j]));
  const means = labels.map((_, a) => piece(meanText(a), a, a));
  const points = Array.from(columnOf(complete, 0), (z, i) => ({ x: complete.data[2 * i + 1], z }));

  const model: GaussianModel = {
    parameters,
    names,
    basis,
    mean: (observations) => meanOfPieces(means, names, observations),
    covariance: labels.flatMap((_, a) => labels.slice(0, a + 1).map((_, b) => piece(covarianceText(a, b), a, b))),
    starts(y, observations) {
      const { means: found, covariance } = momentsOf(completeRows(data, y, observations));
      const start = meanError ? momentStart(covariance, meanError, v) : demingStart(covariance, ratio);
      const lines = zs.flatMap((_, a) => {
        const slopes = [...start.slopes.data.subarray(a * m, (a + 1) * m)];
        return [
          slopes.reduce((height, slope, c) => height - slope * (found[v + c] - centre[v + c]), found[a]),
          ...slopes,
        ];
      });
      return [
        Float64Array.of(
          ...lines,
          ...found.slice(v),
          ...latent.valuesAt(start.covariates),
          ...own.valuesAt(start.errors),
        ),
      ];
    },
    correlated: [latent, own].flatMap((form) => form.correlated ?? []),
    responseOf: (i) => labels[responseOf[i]],
    describe: ({ estimate }) => ({
      summary: known ? {} : { ratio },
      ...(v + m === 2 && lineFindings(points, estimate, labels)),
    }),
  };
  const warnings = [...frame.warnings, ...data.warnings, ...(noted.warnings ?? [])];
  return { ...gaussianProblem(model, sample), columns: data.columns, warnings };
}

function lineFindings(
  points: readonly { x: number; z: number }[],
  [intercept, slope]: Float64Array,
  [yLabel, xLabel]: readonly string[],
): Findings {
  const line = points.map(({ x, z }) => ({ x, z, fitted: intercept + slope * x })).sort((a, b) => a.x - b.x);
  const marks = [
    { kind: "point", table: "line", x: "x", y: "z" },
    { kind: "line", table: "line", x: "x", y: "fitted" },
  ] as const;
  return { tables: { line }, plots: [{ name: "line", title: "The fitted line", xLabel, yLabel, marks }] };
}
