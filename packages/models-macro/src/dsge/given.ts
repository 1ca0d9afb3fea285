// What the options say about the model, for solving and fitting alike.
import { InputError, type TextFile, type Values } from "@smalln/core";
import { type Prior, parseAssignments, parseBounds, parseNamedPrior } from "@smalln/numerics";
import { readMod } from "../mod/read.js";
import type { MatchingOptions } from "../var-matching/estimator.js";
import type { DsgeModel } from "./description.js";
import type { dsgeOptions } from "./model.js";

export type Options = Values<typeof dsgeOptions>;

function assigned(source: string | undefined, flag: string, names: readonly string[] = []) {
  return source === undefined ? undefined : Object.fromEntries(parseAssignments(source, { what: flag, names }));
}

export async function modelIn(file: TextFile, { define }: Options): Promise<DsgeModel> {
  const { name, text, included } = file;
  if (!/\.(?:ya?ml|json)$/i.test(name)) return readMod(text, { name, included, define: assigned(define, "--define") });
  if (define) throw new InputError("bad-option", "--define needs a .mod file. In a file of matrices, use --fix.");
  return (await import("../matrix-file/read.js")).readMatrixFile(file);
}

export const declaredIn = ({ variables, declared }: DsgeModel) => variables.slice(0, declared);

/** The first list that is given: --observed, --columns if they are variables, varobs, or the variables that are columns. */
export function observedIn(
  model: DsgeModel,
  { observed, columns }: Options,
  available: readonly string[],
): readonly string[] {
  const variables = declaredIn(model);
  const named = columns.every((name) => variables.includes(name)) ? columns : [];
  return (
    [observed, named, model.observed].find(({ length }) => length > 0) ??
    variables.filter((name) => available.includes(name))
  );
}

/** A list splits "corr a, b" at its comma, so the two halves are joined again. */
function freeIn(model: DsgeModel, free: Options["free"]): string[] | undefined {
  if (free?.length === 1 && free[0] === "none" && !model.parameters.includes("none")) return [];
  return free
    ?.join(",")
    .replace(/\s+/g, " ")
    .replace(/\bcorr (\w+)[ ,](\w+)/g, (_, a, b) =>
      model.parameters.includes(`corr ${b} ${a}`) ? `corr ${b} ${a}` : `corr ${a} ${b}`,
    )
    .split(",")
    .filter(Boolean);
}

function priorsIn(sources: readonly string[]): Record<string, Prior> {
  return Object.fromEntries(
    sources.map((source) => {
      const { name, prior } = parseNamedPrior(source);
      if (name) return [name, prior];
      throw new InputError(
        "bad-prior",
        `--prior "${source}": write NAME = LAW, as in "rho = beta(mean = 0.5, sd = 0.2)".`,
      );
    }),
  );
}

export function choicesIn(model: DsgeModel, options: Options) {
  const [fix, start] = (["fix", "start"] as const).map((key) => assigned(options[key], `--${key}`, model.parameters));
  const bounds = parseBounds(options.bounds, { names: model.parameters });
  const [lower, upper] = [Object.fromEntries(bounds.lower), Object.fromEntries(bounds.upper)];
  return { fix, start, lower, upper, free: freeIn(model, options.free), priors: priorsIn(options.prior) };
}

export function lagsIn({ lags }: Options): MatchingOptions["lags"] {
  if (lags === "aic" || lags === "rule" || lags === "bootstrap-rule") return lags;
  if (/^[1-9]\d{0,3}$/.test(lags)) return Number(lags);
  throw new InputError(
    "bad-option",
    `--lags must be a whole number above 0, aic, rule or bootstrap-rule, not "${lags}".`,
  );
}
