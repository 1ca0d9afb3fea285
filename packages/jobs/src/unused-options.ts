import { type Extension, type Extensions, flagOf, type Job, type Registry, type Warning } from "@smalln/core";
import { verbNamed } from "./verbs/index.js";

/** The flag that puts each kind of extension to work, where one does. */
const SELECTORS: Partial<Record<keyof Extensions, string>> = {
  estimators: "--estimator",
  intervals: "--ci",
  filters: "--method",
};

/** The verbs that run the same with or without `--replicates` unless something is repeated. */
const SINGLE_PASS = ["fit", "test", "filter"];

/**
 * A job accepts the options of every extension that it might use, since which it does use is known only as it runs.
 * This names afterwards the options that nothing read. `repeated` says whether any replicates ran.
 */
export function unusedOptions(
  job: Job,
  registry: Registry,
  used: ReadonlySet<Extension>,
  repeated: boolean,
): Warning[] {
  const verbs = [job.verb, ...(job.procedure ? [job.procedure] : [])].map(verbNamed);
  const readers = [...(job.model === undefined ? [] : [registry.model(job.model)]), ...verbs, ...used];
  const extensions = registry.extensions(job.model);
  const kinds = [...new Set(verbs.flatMap(({ uses }) => uses))];
  const declares = ({ options = {} }: Pick<Extension, "options">, key: string) => Object.hasOwn(options, key);

  function remedy(key: string): string | undefined {
    if (key === "replicates") {
      if (repeated || !SINGLE_PASS.includes(job.verb)) return undefined;
      return job.verb === "test" ? "Bootstrap tests take their number from --bootstrap" : "Nothing here simulates";
    }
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
    const advice = readers.some((reader) => declares(reader, key)) ? undefined : remedy(key);
    return advice ? [{ code: "unused-option", message: `${flagOf(key)} had no effect. ${advice}.` }] : [];
  });
}
