import { isSmallnError } from "@smalln/core";
import { readInitialValues, readModel, readShocks, readSteadyState } from "./blocks.js";
import type { Token } from "./cursor.js";
import type { Draft, Kind } from "./draft.js";
import { readEstimated } from "./estimated.js";

const words = (text: string) => text.trim().split(/\s+/);

const DECLARATIONS = new Map<string, Kind>([
  ["var", "variable"],
  ["varexo", "shock"],
  ["parameters", "parameter"],
]);
const BLOCKS = new Map<string, typeof readShocks>([
  ["model", readModel],
  ["shocks", readShocks],
  ["initval", readInitialValues],
  ["steady_state_model", readSteadyState],
  ["estimated_params", readEstimated],
  ["estimated_params_init", readEstimated],
  ["estimated_params_bounds", readEstimated],
]);
/** To pass over one of these would be to solve or estimate another model than the file's. */
const UNSUPPORTED = words(`varexo_det trend_var log_trend_var change_type ramsey_model ramsey_policy ramsey_constraints
  discretionary_policy planner_objective observation_trends deterministic_trends occbin_constraints model_replace
  model_remove var_remove estimated_params_remove heteroskedastic_shocks filter_initial_state pac_model var_model
  trend_component_model var_expectation_model load_params_and_steady_state markov_switching Sigma_e varexobs`);
/** Blocks and commands of tasks that leave the model as it is. */
const OTHER_BLOCKS = words(`endval histval mshocks optim_weights osr_params_bounds homotopy_setup shock_groups
  conditional_forecast_paths irf_calibration moment_calibration matched_moments matched_irfs matched_irfs_weights
  svar_identification epilogue generate_irfs init2shocks`);
const OTHER_COMMANDS = words(`resid simul perfect_foresight_setup perfect_foresight_solver extended_path forecast
  conditional_forecast plot_conditional_forecast shock_decomposition realtime_shock_decomposition plot_shock_decomposition
  initial_condition_decomposition identification dynare_sensitivity calib_smoother method_of_moments model_diagnostics
  model_info model_comparison model_local_variable external_function osr osr_params rplot dynatype dynasave periods
  bvar_density bvar_forecast save_params_and_steady_state`);
/** These begin a statement in any case. */
const KEYWORDS = new Set([
  ...[...DECLARATIONS.keys(), ...BLOCKS.keys(), ...UNSUPPORTED, ...OTHER_BLOCKS, ...OTHER_COMMANDS],
  ...words("predetermined_variables varobs stoch_simul estimation steady check verbatim"),
]);
const TAKEN_OPTIONS = words("irf ar prefilter first_obs nobs");
/** Options that only steer Dynare's own output, or do nothing in a linear model. */
const IDLE_OPTIONS = words("order nograph noprint nodisplay graph print tex graph_format");
/** Matlab that writes into the model. */
const REACHES_IN = /\bset_param_value\b|\bM_\.(?:params|Sigma_e|H)\b[^=]*=(?!=)/;

function readDeclaration(draft: Draft, kind: Kind): void {
  const { cursor, kinds } = draft;
  if (cursor.sees("(")) throw cursor.refuse(cursor.peek().at, "logs and deflators in a declaration are not supported.");
  while (!cursor.accept(";")) {
    const { text, at } = cursor.name();
    if (DECLARATIONS.has(text) || text === "model") throw cursor.refuse(at, `a ";" is missing before "${text}".`);
    if ((kinds.get(text) ?? kind) !== kind)
      throw cursor.refuse(at, `"${text}" is already declared as a ${kinds.get(text)}.`);
    if (!kinds.has(text)) draft.values.delete(text);
    kinds.set(text, kind);
    draft.declaredAt.set(text, at);
    if (cursor.peek().kind === "text") cursor.next();
    cursor.options();
    cursor.accept(",");
  }
}

function readVariables(draft: Draft): string[] {
  const names: string[] = [];
  while (!draft.cursor.accept(";")) {
    names.push(draft.declared("variable"));
    draft.cursor.accept(",");
  }
  return names;
}

function readComputation(draft: Draft, { text, at }: Token): void {
  const { cursor, settings, reported } = draft;
  const unused: string[] = [];
  for (const [key, value] of cursor.options()) {
    if (key === "loglinear" || key === "logdata" || key === "partial_information" || key === "dsge_var")
      throw cursor.refuse(at, `the option ${key} changes the model or the data, and is not supported.`);
    if (TAKEN_OPTIONS.includes(key) && /^\d+$/.test(value)) settings.set(key, settings.get(key) ?? Number(value));
    else if (!IDLE_OPTIONS.includes(key)) unused.push(key);
  }
  if (unused.length > 0) draft.skip(at, `the options ${unused.join(", ")} of ${text}`);
  const listed = readVariables(draft);
  if (reported.length === 0 && text === "stoch_simul") reported.push(...new Set(listed));
  draft.settled = true;
}

/** Reads the statements of a file in order. Lines of Matlab are never run; those that set a plain number are noted. */
class Reader {
  /** How many of Matlab's own if, for and while blocks are open. */
  private depth = 0;

  constructor(private readonly draft: Draft) {}

  private refuseInMatlab({ text, at }: Token): void {
    if (this.depth > 0 && !this.draft.settled)
      throw this.draft.cursor.refuse(
        at,
        `${text} is set inside a Matlab condition or loop, which is not run. Use @#if or @#for.`,
      );
  }

  private assignment(token: Token): void {
    const { draft } = this;
    const { cursor } = draft;
    this.refuseInMatlab(token);
    cursor.expect("=");
    if (draft.settled && draft.values.has(token.text)) {
      draft.skip(token.at, `the later value of ${token.text}`);
      cursor.skipPast(";");
      return;
    }
    draft.assign(token.text, draft.number());
    cursor.expect(";");
  }

  /** Whether the rest of a Matlab statement gave its name a plain number. */
  private plainNumber({ text: name, at }: Token): boolean {
    const { draft } = this;
    try {
      const found = this.depth === 0 && draft.cursor.accept("=") && draft.number();
      if (!found || !(draft.cursor.accept(";") || draft.cursor.accept(",") || draft.cursor.endsLine(at))) return false;
      draft.assign(name, found);
      return true;
    } catch (error) {
      if (isSmallnError(error)) return false;
      throw error;
    }
  }

  private foreign(token: Token): void {
    const { kind, text, at } = token;
    const { draft } = this;
    const { cursor } = draft;
    if (kind === "name" && !draft.kinds.has(text) && this.plainNumber(token)) {
      draft.skip(at, `${text}, which is not a declared parameter`);
      return;
    }
    const line = cursor.skipLine(at);
    const assigned = Array.from(line.matchAll(/(?:^|[;,]\s*)(\w+)\s*=(?!=)/g), (match) => match[1]);
    const parameter = assigned.find((name) => draft.kinds.get(name) === "parameter" && line.includes(";"));
    if (!draft.settled && (REACHES_IN.test(line) || (parameter && !/^\w+\s*\(/.test(line.replace(/^if\b/, "if;")))))
      throw cursor.refuse(
        at,
        "this Matlab line changes the model, and is not run. Give each parameter a plain assignment on its own line.",
      );
    for (const name of [text, ...assigned]) if (!draft.kinds.has(name)) draft.values.delete(name);
    const opens = /^(?:if|for|parfor|while|switch|try)\b/.test(line);
    const closes = /(?:^|[\s;,])end(?:if|for|while)?\s*;?$/.test(line);
    this.depth = Math.max(this.depth + Number(opens) - Number(closes), 0);
    draft.skip(at, `"${line.length > 24 ? `${line.slice(0, 24)}...` : line}"`);
  }

  private block(token: Token): void {
    const { draft } = this;
    const { cursor } = draft;
    const options = cursor.options();
    cursor.expect(";");
    const later = draft.settled && (token.text === "shocks" || token.text === "initval");
    const read = later ? undefined : BLOCKS.get(token.text);
    if (read) {
      this.refuseInMatlab(token);
      read(draft, token, options);
      return;
    }
    draft.skip(token.at, `the ${later ? "later " : ""}${token.text} block`);
    while (!cursor.closes(token)) cursor.skipPast(";");
  }

  statement(): void {
    const { draft } = this;
    const { cursor } = draft;
    const written = cursor.next();
    const isKeyword = !draft.kinds.has(written.text) && !cursor.sees("=") && KEYWORDS.has(written.text.toLowerCase());
    const token = isKeyword ? { ...written, text: written.text.toLowerCase() } : written;
    const { text, at } = token;
    const declares = DECLARATIONS.get(text);
    if (declares) readDeclaration(draft, declares);
    else if (draft.kinds.get(text) === "parameter" && (cursor.sees("=") || !draft.settled)) this.assignment(token);
    else if (BLOCKS.has(text) || OTHER_BLOCKS.includes(text)) this.block(token);
    else if (text === "predetermined_variables") for (const name of readVariables(draft)) draft.predetermined.add(name);
    else if (text === "varobs") draft.observed.push(...readVariables(draft));
    else if (text === "stoch_simul" || text === "estimation") readComputation(draft, token);
    else if (text === "steady" || text === "check") cursor.skipPast(";");
    else if (UNSUPPORTED.includes(text) || ((text === "std" || text === "corr") && /\.prior/.test(cursor.skipLine(at))))
      throw cursor.refuse(at, `${text} changes the model, and is not supported.`);
    else if (OTHER_COMMANDS.includes(text) || text.startsWith("write_latex")) {
      draft.skip(at, text);
      cursor.skipPast(";");
    } else if (text === "verbatim") {
      this.depth++;
      for (const outer = this.depth - 1; this.depth > outer && cursor.peek().kind !== "end"; )
        if (!cursor.accept(";")) this.foreign(cursor.next());
    } else if (text !== ";") this.foreign(token);
  }
}

export function readStatements(draft: Draft): void {
  const reader = new Reader(draft);
  while (draft.cursor.peek().kind !== "end") reader.statement();
}
