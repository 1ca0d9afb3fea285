import { type DsgeModel, noiseNames } from "../dsge/description.js";
import { assemble } from "./assemble.js";
import { Cursor } from "./cursor.js";
import { Draft } from "./draft.js";
import { Lineariser } from "./linear.js";
import { expandMacros, type MacroOptions } from "./macros.js";
import { readStatements } from "./statements.js";

export interface ModOptions extends MacroOptions {
  /** What messages call the file. */
  readonly name?: string;
}

/** A notice names this many of the statements that were passed over. */
const LISTED = 12;

/**
 * Reads a linear model in Dynare's language. Nothing in the file is executed. What cannot be read is an `InputError`
 * that gives the line; commands that do not bear on the model are listed in `warnings`.
 * @example readMod("var y; varexo e; parameters rho; rho = 0.9; model(linear); y = rho*y(-1) + e; end;").states // ["y(-1)"]
 */
export function readMod(text: string, { name = "the model file", ...macros }: ModOptions = {}): DsgeModel {
  const cursor = new Cursor(expandMacros(name, text, macros));
  const draft = new Draft(cursor);
  readStatements(draft);
  const lineariser = new Lineariser(draft);
  const { used, ...structure } = assemble(draft, lineariser);
  const noises = noiseNames(structure.shocks, draft.namesOf("variable"));
  const parameters = [...draft.namesOf("parameter"), ...noises];
  const { skipped, settings, estimated } = draft;
  const valueFor = (key: string) =>
    draft.values.get(key) ?? estimated.get(key)?.start ?? (noises.includes(key) ? 0 : Number.NaN);
  const more = skipped.length > LISTED ? `; and ${skipped.length - LISTED} more` : "";
  const message = `${name}: skipped ${skipped.slice(0, LISTED).join("; ")}${more}.`;
  return {
    ...structure,
    parameters,
    values: Float64Array.from(parameters, valueFor),
    used: new Map(used.map((key) => [key, cursor.where(lineariser.firstUse.get(key) ?? 0)])),
    sources: draft.sources,
    estimated: [...estimated.values()],
    observed: [...new Set(draft.observed)],
    reported: draft.reported,
    settings: {
      responses: settings.get("irf"),
      autocorrelations: settings.get("ar"),
      demean: settings.get("prefilter") === 1,
      firstRow: settings.get("first_obs"),
      rows: settings.get("nobs"),
    },
    warnings: skipped.length > 0 ? [{ code: "statements-skipped", message }] : [],
  };
}
