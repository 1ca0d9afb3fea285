import { flagOf, type Result } from "@smalln/core";
import { formatValue } from "./numbers.js";

/** The job as the words of its command, each flag together with its value. */
export function commandOf({ job }: Result): string[] {
  const quote = (text: string) => (/^[\w./,=-]+$/.test(text) ? text : JSON.stringify(text));
  const flags = Object.entries(job.options ?? {}).flatMap(([key, value]) => {
    const items = [value].flat();
    if (typeof value === "boolean") return value ? flagOf(key) : [];
    if (items.some((item) => typeof item === "object")) return `${flagOf(key)} (inline)`;
    const simple = items.every((item) => /^[\w.-]+$/.test(String(item))) && key !== "null";
    return (simple ? [items.join(",")] : items).map((item) => `${flagOf(key)} ${quote(String(item))}`);
  });
  return [job.verb, job.procedure, job.model, ...flags].filter((word) => typeof word === "string");
}

/** A summary's whole sentences, such as a verdict, are printed as notes below the tables. */
export const isProse = (value: unknown): value is string => typeof value === "string" && / .*\.$/.test(value);

/** The sample size and the seed, then the summary, each as "name = value". */
export function factsOf({ n, job, summary }: Result): { run: string; summary: string[] } {
  return {
    run: `${n > 0 ? `n = ${n}, ` : ""}seed = ${job.seed}`,
    summary: Object.entries(summary)
      .filter(([, value]) => !isProse(value))
      .map(([key, value]) => `${key} = ${formatValue(value)}`),
  };
}
