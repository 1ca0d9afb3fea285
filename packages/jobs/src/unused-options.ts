import {
  type Ability,
  type Condition,
  type Extension,
  type Extensions,
  flagOf,
  type Job,
  type Option,
  type Registry,
  type Schema,
  type Warning,
} from "@smalln/core";
import { optionGroups, optionsByKey } from "./schema.js";
import type { Usage } from "./usage.js";
import { verbNamed } from "./verbs/index.js";

/** The flag that puts each kind of extension to work, where one does. */
const SELECTORS: Partial<Record<keyof Extensions, string>> = {
  estimators: "--estimator",
  intervals: "--ci",
  filters: "--method",
};

type Activity = Exclude<Condition, `${string}--${string}`>;

/** Each completes "It needs ...". */
const WORDING: Readonly<Record<Activity, string>> = {
  estimation: "a fit",
  "standard errors": "a job that reports the estimator's own standard errors",
  likelihood: "a method that uses the likelihood",
  simulation: "a job that simulates from the model",
  diagnostics: "the tables that fit and test give for an estimate of all the parameters",
  tests: "the verb test",
  filter: "the verb filter",
  solve: "the verb solve",
};

const isActivity = (condition: Condition): condition is Activity => Object.hasOwn(WORDING, condition);

/** Says which conditions a finished job met. In doubt it says yes, so that no warning is false. */
function conditionsOf(job: Job, schema: ReadonlyMap<string, Option>, usage: Usage): (condition: Condition) => boolean {
  const keys = new Map([...schema.keys()].map((key) => [flagOf(key), key]));
  const does = (...verbs: string[]) => verbs.some((verb) => verb === job.verb || verb === job.procedure);
  const drawsOn = (...abilities: Ability[]) =>
    [...usage.extensions].some(({ needs = [] }) => needs.some((need) => abilities.includes(need)));

  function flagged(condition: string): boolean {
    if (condition.startsWith("no ")) return !flagged(condition.slice("no ".length));
    if (condition === "--bootstrap" && usage.defaultBootstrap) return true;
    const [flag, wanted] = condition.split(" ");
    const key = keys.get(flag) ?? "";
    const given = job.options?.[key];
    if (wanted === undefined) return [given].flat().some((value) => value !== undefined && value !== false);
    const values = flag === "--estimator" ? [...usage.estimators] : [given ?? schema.get(key)?.default].flat();
    return wanted.split("|").some((value) => values.includes(value));
  }

  const simulates = does("simulate", "calibrate") || usage.parametric;
  const activities: Record<Activity, boolean> = {
    estimation: usage.estimators.size > 0,
    "standard errors": does("fit", "test", "filter") || flagged("--ci studentised|symmetric") || flagged("--null"),
    likelihood: does("test") || usage.estimators.has("ml") || drawsOn("likelihood", "state-space"),
    simulation: simulates || drawsOn("simulator"),
    diagnostics: usage.described,
    tests: does("test"),
    filter: does("filter"),
    solve: does("solve"),
  };
  return (condition) => (isActivity(condition) ? activities[condition] : flagged(condition));
}

/** When an option has an effect, in words. */
function describeUse({ usedWith = [] }: Option): string {
  const worded = (condition: Condition) =>
    isActivity(condition) ? WORDING[condition] : condition.replaceAll("|", " or ");
  return usedWith.map((entry) => [entry].flat().map(worded).join(" and ")).join("; or ");
}

/** Every job accepts `--replicates`. `declared` says that its model, or an extension that it used, reads it too. */
function replicatesRemedy({ verb, options }: Job, usage: Usage, declared: boolean): string | undefined {
  const counts =
    ["bootstrap", "calibrate", "simulate"].includes(verb) || (verb === "jackknife" && options?.delete !== undefined);
  if (counts || usage.defaultBootstrap || (declared && usage.repeated)) return undefined;
  return verb === "test" ? "Bootstrap tests take their number from --bootstrap" : "Nothing here simulates";
}

/**
 * A job accepts the options of its model and of every extension that it might use, since what it does use is known only
 * as it runs. This names afterwards the options that had no effect.
 */
export function unusedOptions(job: Job, registry: Registry, usage: Usage): Warning[] {
  const verbs = [job.verb, ...(job.procedure ? [job.procedure] : [])].map(verbNamed);
  const model = job.model === undefined ? [] : [registry.model(job.model)];
  const readers: { options?: Schema }[] = [...model, ...verbs, ...usage.extensions];
  const extensions = registry.extensions(job.model);
  const kinds = [...new Set(verbs.flatMap(({ uses }) => uses))];
  const holds = conditionsOf(job, optionsByKey(optionGroups(job, registry)), usage);
  const declares = ({ options = {} }: Pick<Extension, "options">, key: string) => Object.hasOwn(options, key);
  const inForce = ({ usedWith }: Option) => usedWith?.some((entry) => [entry].flat().every(holds)) ?? true;

  function remedy(key: string): string | undefined {
    if (key === "level") return job.verb === "simulate" ? "Nothing here has a level" : undefined;
    const declared = readers.flatMap((reader) => (declares(reader, key) && reader.options?.[key]) || []);
    if (key === "replicates") return replicatesRemedy(job, usage, declared.some(inForce));
    if (declared.some(inForce)) return undefined;
    if (declared.length > 0) return `It needs ${describeUse(declared[0])}`;
    const owners = kinds.flatMap((kind) => {
      const candidates: readonly (Extension & { methods?: object })[] = extensions[kind];
      return candidates
        .filter((extension) => declares(extension, key))
        .map(({ name, methods }) =>
          SELECTORS[kind] && !methods ? `${SELECTORS[kind]} ${name}` : `the ${name} ${kind}`,
        );
    });
    return owners.length > 0 ? `It belongs to ${owners.join(" or ")}, which this job did not use` : undefined;
  }

  return Object.keys(job.options ?? {}).flatMap((key) => {
    const advice = remedy(key);
    return advice ? [{ code: "unused-option", message: `${flagOf(key)} had no effect. ${advice}.` }] : [];
  });
}
