import type { Parameter, Problem, Table, Values } from "@smalln/core";
import { formatExpression, namesIn } from "@smalln/numerics";
import { checkSystem } from "@smalln/state-space";
import { latentProblem } from "../latent/problem.js";
import { futureFrame, readSeries, refuseGaps, type SeriesData } from "../latent/series.js";
import { compileSystem, type Regressors } from "./compile.js";
import type { stateSpaceOptions } from "./model.js";
import { COVARIANCES, readSpecification, refuse, type Specification } from "./specification.js";

/** Only one triangle of a covariance is read, so its two sides must be the same expression, not merely start equal. */
function checkSymmetry({ parts }: Specification): void {
  for (const [name, { rows, columns, cells, root }] of parts) {
    if (!COVARIANCES.includes(name) || root || rows !== columns) continue;
    const texts = cells.map(formatExpression);
    const k = texts.findIndex((text, at) => text !== texts[(at % rows) * rows + Math.floor(at / rows)]);
    const [i, j] = [Math.floor(k / rows) + 1, (k % rows) + 1];
    if (k >= 0) throw refuse(`the matrix ${name} is not symmetric: write entries (${i}, ${j}) and (${j}, ${i}) alike.`);
  }
}

/** A parameter that stands alone on the diagonal of a covariance cannot be negative, and may be estimated at zero. */
function boundedParameters({ parameters, parts }: Specification): Parameter[] {
  const variances = [...parts]
    .filter(([name, { root }]) => COVARIANCES.includes(name) && !root)
    .flatMap(([, { cells, columns }]) => cells.filter((_, k) => k % (columns + 1) === 0))
    .flatMap((cell) => (cell.kind === "name" ? [cell.name] : []));
  return parameters.map(({ name, lower, upper }) => ({
    name,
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

function namesFor(given: readonly string[] | undefined, count: number, kind: "state" | "shock"): readonly string[] {
  if (given && (given.length !== count || new Set(given).size < count))
    throw refuse(`the matrices have ${count} ${kind}(s), so \`${kind}s\` needs ${count} different name(s).`);
  return given ?? Array.from({ length: count }, (_, j) => `${kind}${j + 1}`);
}

export function prepareStateSpace(table: Table, options: Values<typeof stateSpaceOptions>): Problem {
  const specification = readSpecification(options.model);
  const { parts, define } = specification;
  checkSymmetry(specification);
  if (options.family !== "normal" && (parts.has("H") || parts.has("S")))
    throw refuse(`--family ${options.family} takes the place of the observation noise. Remove H and S.`);
  const parameters = boundedParameters(specification);
  const used = [...[...parts.values()].flatMap(({ cells }) => cells), ...define.values()].flatMap(namesIn);
  const idle = parameters.find(({ name }) => !used.includes(name));
  if (idle) throw refuse(`no matrix uses the parameter "${idle.name}".`);
  const own = [...parameters.map(({ name }) => name), ...define.keys(), ...specification.data.keys()];
  const columns = table.columns.map(({ name }) => name).filter((name) => used.includes(name) && !own.includes(name));
  const sources = new Map([...specification.data, ...columns.map((name) => [name, name] as const)]);

  const observed = options.columns.length > 0 ? options.columns : specification.observed;
  if (!observed) throw refuse("list the series under `observed`, or give --columns.");
  const rows = parts.get("Z")?.rows;
  if (observed.length !== rows)
    throw refuse(`the matrix Z has ${rows} row(s), but needs one for each of the ${observed.length} series.`);
  const data = readSeries(table, observed, [...sources.values(), options.trials]);
  const system = compileSystem(specification, readRegressors(sources, data, options.predict));
  const first = Float64Array.from(specification.parameters, ({ start }) => start);
  // --fix and --start may mend the file's own starting values. The problem then checks the system at those.
  if (options.fix === undefined && options.start === undefined) checkSystem(system(first), data.dates);
  const stateCount = parts.get("T")?.rows ?? 0;
  const states = namesFor(specification.states, stateCount, "state");
  const shocks = namesFor(
    specification.shocks ?? (parts.has("R") ? undefined : states),
    parts.get("R")?.columns ?? stateCount,
    "shock",
  );
  return latentProblem(
    {
      series: data.names,
      states,
      shocks,
      parameters,
      system,
      future: sources.size > 0 ? (options.predict?.rowCount ?? 0) : undefined,
      // Further starts scale the file's values by up to e either way, and go at most halfway to a bound.
      guess: (_, jitter) =>
        first.map((value, j) => {
          const { lower = -Infinity, upper = Infinity } = parameters[j];
          return Math.min(Math.max(value * Math.exp(jitter()), (value + lower) / 2), (value + upper) / 2);
        }),
    },
    data,
    options,
    { lags: options.ljungBoxLags, concentrate: options.concentrate },
  );
}
