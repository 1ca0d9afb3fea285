import { type Findings, InputError, type Parameter, type Problem, type Table, type Values } from "@smalln/core";
import { toTable } from "@smalln/data";
import { fillUniform, Stream } from "@smalln/rng";
import { checkSystem, type ParametricSystem } from "@smalln/state-space";
import { propertyFindings } from "@smalln/state-space/stationary";
import { latentProblem } from "../latent/problem.js";
import { futureFrame, readSeries, refuseGaps, type SeriesData } from "../latent/series.js";
import { checkSpecification, namesUsed } from "./checks.js";
import { compileParts, type Regressors } from "./compile.js";
import { COVARIANCES } from "./layouts.js";
import type { stateSpaceOptions } from "./model.js";
import { readSpecification, refuse, type Specification } from "./specification.js";
import { standardSystem } from "./standard-form.js";
import { stationarySystem } from "./stationary-forms.js";

type Options = Values<typeof stateSpaceOptions>;

/** The autocovariances that `solve` lists: a year of monthly rows. */
const LISTED_LAGS = 12;
/** `solve` checks a file as `fit` does, on this many rows of noise. */
const PLACEHOLDER_ROWS = 3;

/** A parameter that stands alone on the diagonal of a covariance cannot be negative, and may be estimated at zero. */
function boundedParameters({ parameters, parts }: Specification): Parameter[] {
  const variances = [...parts]
    .filter(([name, { root }]) => COVARIANCES.includes(name) && !root)
    .flatMap(([, { cells, columns }]) => cells.filter((_, k) => k % (columns + 1) === 0))
    .flatMap((cell) => (cell.kind === "name" ? [cell.name] : []));
  return parameters.map(({ name, start, lower, upper }) => ({
    name,
    value: start,
    lower: variances.includes(name) ? Math.max(lower ?? 0, 0) : lower,
    upper,
  }));
}

function readRegressors(
  sources: ReadonlyMap<string, string>,
  { frame }: SeriesData,
  predict: Table | undefined,
): Regressors {
  const future =
    predict && sources.size > 0 ? futureFrame(predict, { variables: [...sources.values()] }, frame) : undefined;
  return new Map(
    Array.from(sources, ([name, source]) => {
      const values = frame.numeric(source);
      refuseGaps({ rows: values.length, columns: 1, data: values }, [source], frame);
      return [name, future ? Float64Array.from([...values, ...future.numeric(source)]) : values];
    }),
  );
}

function seriesOf({ observed }: Specification, { columns }: Options): readonly string[] {
  const series = columns.length > 0 ? columns : observed;
  if (series) return series;
  throw refuse("list the series under `observed`, or give --columns.");
}

function checkOptions({ form, parts }: Specification, { family, concentrate }: Options): void {
  if (family !== "normal" && (form === "lagged" || form === "varma"))
    throw refuse(
      `--family ${family} takes the place of the observation noise, which the ${form} form does not set apart.`,
    );
  if (family !== "normal" && (parts.has("H") || parts.has("S")))
    throw refuse(`--family ${family} takes the place of the observation noise. Remove H and S.`);
  if (concentrate && form === "affine")
    throw refuse("--concentrate cannot be used with the affine form, whose mean yields depend on the size of Q.");
}

function modelOf(specification: Specification, series: readonly string[], regressors: Regressors): ParametricSystem {
  const { form } = specification;
  checkSpecification(specification, series.length);
  const compiled = compileParts(specification, regressors);
  const parameters = boundedParameters(specification);
  const first = Float64Array.from(specification.parameters, ({ start }) => start);
  return {
    ...(form === "standard"
      ? standardSystem(specification, compiled, series.length)
      : stationarySystem(form, specification, compiled, series)),
    series,
    parameters,
    // Further starts scale the file's values by up to e either way, and go at most halfway to a bound.
    guess: (_, jitter) =>
      first.map((value, j) => {
        const { lower = -Infinity, upper = Infinity } = parameters[j];
        return Math.min(Math.max(value * Math.exp(jitter()), (value + lower) / 2), (value + upper) / 2);
      }),
  };
}

function checkAt(model: ParametricSystem, values: Float64Array, dates: number): void {
  const system = model.system(values);
  if (typeof system === "string") throw new InputError("bad-system", `${system}.`);
  checkSystem(system, dates);
}

export function prepareStateSpace(table: Table, options: Options): Problem {
  const specification = readSpecification(options.model);
  checkOptions(specification, options);
  const { parameters, define } = specification;
  const used = namesUsed(specification);
  const own = [...parameters.map(({ name }) => name), ...define.keys(), ...specification.data.keys()];
  const columns = table.columns.map(({ name }) => name).filter((name) => used.includes(name) && !own.includes(name));
  const sources = new Map([...specification.data, ...columns.map((name) => [name, name] as const)]);
  const data = readSeries(table, seriesOf(specification, options), [...sources.values(), options.trials]);
  const model = modelOf(specification, data.names, readRegressors(sources, data, options.predict));
  // --fix and --start may mend the file's own starting values. The problem then checks the system at those.
  if (options.fix === undefined && options.start === undefined)
    checkAt(
      model,
      Float64Array.from(parameters, ({ start }) => start),
      data.dates,
    );
  const future = sources.size > 0 ? (options.predict?.rowCount ?? 0) : undefined;
  return latentProblem({ ...model, future }, data, options, {
    lags: options.ljungBoxLags,
    concentrate: options.concentrate,
  });
}

/** A column of noise for each series, named as the series is written: positive, or 0 and 1 for a family of counts. */
export function placeholderFor(n: number, options: Options): Record<string, Float64Array> {
  const counts = options.family !== "normal" && options.family !== "gamma";
  return Object.fromEntries(
    seriesOf(readSpecification(options.model), options).map((name) => {
      const values = new Float64Array(n);
      fillUniform(new Stream(name), values);
      return [name, values.map((u) => (counts ? Math.round(u) : 1 + u))];
    }),
  );
}

/** The forms and moments of a stationary file, at its starting values or those of --start and --fix. */
export function solveStateSpace(options: Options): Findings {
  if (options.family !== "normal" || options.concentrate)
    throw new InputError("bad-option", "solve takes neither --family nor --concentrate.");
  const { stateSpace: form, observed } = prepareStateSpace(toTable(placeholderFor(PLACEHOLDER_ROWS, options)), options);
  return form?.startingPoint ? propertyFindings(form, form.startingPoint(observed, 0), LISTED_LAGS) : {};
}
