import type { Job, ModelDefinition, Registry } from "@smalln/core";
import { optionGroups, optionsByKey } from "@smalln/jobs/internal";
import type { Case } from "./cases.js";

/** The least work that still goes down each path. A job takes those that it has an option for. */
const SMALL = {
  level: 0.8,
  replicates: 9,
  innerReplicates: 2,
  simulations: 4,
  seReplicates: 30,
  starts: 1,
  accuracy: 4,
  candidates: 2,
};

/** These share their replicates, so they share a run. */
const SHARED = ["percentile", "basic", "normal", "bc", "bca", "abc", "calibrated", "studentised", "symmetric"];

const SIMULATED = ["iterative-bootstrap", "indirect"];

export interface Run {
  /** As it would be typed, without the model: `fit --ci profile`. */
  readonly name: string;
  readonly job: Job;
}

/** A run for every verb, estimator, interval method and filter that a model claims or gains from its abilities. */
export function runsOf({ name: model, offers }: ModelDefinition, entry: Case, registry: Registry): Run[] {
  const has = (ability: string) => offers?.abilities.some((offered) => offered === ability);
  const extensions = registry.extensions(model);
  const gained = <T extends { needs?: readonly string[] }>(list: readonly T[]) =>
    list.filter(({ needs = [] }) => needs.every(has));
  const estimators = new Set([
    ...Object.keys(offers?.estimators ?? {}),
    ...(has("likelihood") ? ["ml"] : []),
    ...gained(extensions.estimators).map(({ name }) => name),
  ]);
  const intervals = new Set([
    ...Object.keys(offers?.intervals ?? {}),
    ...gained(extensions.intervals).flatMap(({ name, methods }) => (methods ? Object.keys(methods) : name)),
  ]);
  const resamples = has("simulator") || has("resampling");
  const quick = { estimator: entry.quick };
  const tested = { ...quick, null: entry.null };
  const estimatorRun = (estimator: string) =>
    run(`fit --estimator ${estimator}`, {
      estimator,
      auxiliary: SIMULATED.includes(estimator) && !offers?.estimators?.[estimator] ? entry.quick : undefined,
    });

  function run(name: string, options: object = {}): Run {
    const [verb, procedure] = name.split(" --")[0].split(" ");
    const subject = { verb, procedure, model };
    const known = optionsByKey(optionGroups(subject, registry));
    const small = Object.entries(SMALL).filter(([key]) => known.has(key));
    const all = { ...Object.fromEntries(small), ...entry.options, ...options, ...entry.with?.[name] };
    return { name, job: { ...subject, options: all } };
  }

  return [
    run("fit"),
    ...[...estimators].map(estimatorRun),
    ...[...intervals].filter((ci) => !SHARED.includes(ci)).map((ci) => run(`fit --ci ${ci}`, { ...quick, ci })),
    run("fit --ci percentile,...", { ...quick, ci: SHARED }),
    run("test", { ...tested, bootstrap: resamples ? 4 : undefined }),
    ...(has("tests") && entry.null ? [run("test --null omitted", { bootstrap: 4 })] : []),
    ...(has("state-space") ? [run("test --versus", { ...quick, versus: "var(2)" })] : []),
    ...(resamples ? [run("bootstrap", { ...quick, ci: "percentile", replicates: 3 })] : []),
    ...(has("resampling") ? [run("jackknife", quick)] : []),
    ...(has("simulator")
      ? [
          run("simulate", { ...quick, replicates: 2 }),
          run("calibrate fit", { ...quick, replicates: 2, procedureReplicates: 9 }),
          run("calibrate test", { ...tested, replicates: 2, procedureReplicates: 9 }),
        ]
      : []),
    ...gained(extensions.filters).map(({ name }) =>
      run(`filter --method ${name}`, { method: name, particles: name.endsWith("particle") ? 10 : undefined }),
    ),
  ];
}
