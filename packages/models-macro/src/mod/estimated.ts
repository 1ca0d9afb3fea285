import { isSmallnError } from "@smalln/core";
import { type Prior, type PriorFamily, priorFromMoments, priors } from "@smalln/numerics";
import type { Token } from "./cursor.js";
import type { Draft } from "./draft.js";

const FAMILIES = new Map<string, PriorFamily>([
  ["beta_pdf", "beta"],
  ["gamma_pdf", "gamma"],
  ["normal_pdf", "normal"],
  ["uniform_pdf", "uniform"],
  ["inv_gamma_pdf", "root-inverse-gamma"],
  ["inv_gamma1_pdf", "root-inverse-gamma"],
  ["inv_gamma2_pdf", "inverse-gamma"],
]);

type Fields = (number | undefined)[];

function readName(draft: Draft): string {
  const { cursor } = draft;
  if (cursor.accept("stderr")) return `stderr ${draft.declared("shock", "variable")}`;
  if (!cursor.accept("corr")) return draft.declared("parameter");
  const first = draft.declared("shock", "variable");
  cursor.expect(",");
  return draft.correlation(first);
}

/** The numbers of a row, before and after the name of its prior. Any may be left empty. */
function readFields(draft: Draft): { before: Fields; family?: PriorFamily; after: Fields } {
  const { cursor } = draft;
  const [before, after]: Fields[] = [[], []];
  let family: PriorFamily | undefined;
  while (cursor.accept(",")) {
    const { text, at } = cursor.peek();
    if (/_pdf$/i.test(text)) {
      family = FAMILIES.get(cursor.next().text.toLowerCase());
      if (!family)
        throw cursor.refuse(at, `the prior ${text} is not supported. Use ${[...FAMILIES.keys()].join(", ")}.`);
    } else {
      const empty = text === "," || text === ";" || cursor.accept("nan");
      (family ? after : before).push(empty ? undefined : draft.number().value);
    }
  }
  cursor.expect(";");
  return { before, family, after };
}

function priorOf(draft: Draft, at: number, family: PriorFamily, [mean, sd, lower, upper]: Fields): Prior {
  try {
    if (family === "uniform" && lower !== undefined && upper !== undefined) return priors.uniform(lower, upper);
    if (mean !== undefined && sd !== undefined) return priorFromMoments(family, mean, sd, { lower, upper });
  } catch (error) {
    throw isSmallnError(error) ? draft.cursor.refuse(at, error.message) : error;
  }
  throw draft.cursor.refuse(at, "this prior needs a mean and a standard deviation.");
}

/** estimated_params, and the blocks that amend its starting values and its bounds. */
export function readEstimated(draft: Draft, block: Token, options: ReadonlyMap<string, string>): void {
  const { cursor, estimated, values } = draft;
  if (options.has("overwrite")) estimated.clear();
  if (options.has("use_calibration"))
    for (const [name, row] of estimated) estimated.set(name, { ...row, start: values.get(name) ?? row.start });
  while (!cursor.closes(block)) {
    const { at } = cursor.peek();
    const name = readName(draft);
    const { before, family, after } = readFields(draft);
    if (block.text === "estimated_params") {
      if (before.length === 2 || before.length > 3)
        throw cursor.refuse(at, `write "${name}, start, lower, upper", with both bounds or neither.`);
      const prior = family && priorOf(draft, at, family, after);
      // The third and fourth numbers of a normal prior cut it off.
      const [least, most] = family === "normal" ? after.slice(2) : [];
      const lower = Math.max(before[1] ?? -Infinity, least ?? -Infinity);
      const upper = Math.min(before[2] ?? Infinity, most ?? Infinity);
      estimated.set(name, { name, start: before[0] ?? prior?.mean, lower, upper, prior });
      continue;
    }
    const row = estimated.get(name);
    if (!row) throw cursor.refuse(at, `${name} is not in estimated_params.`);
    const starting = block.text === "estimated_params_init";
    if (family || before.length !== (starting ? 1 : 2))
      throw cursor.refuse(at, `write "${name}, ${starting ? "start" : "lower, upper"}".`);
    estimated.set(name, starting ? { ...row, start: before[0] } : { ...row, lower: before[0], upper: before[1] });
  }
}
