import type { Table } from "@smalln/data";
import { InputError, suggest } from "@smalln/numerics";

/**
 * Something that a job may do. A flag means that it is given, and a flag with values, as in `--estimator ml|em`, that it
 * has one of them. "no" before a flag negates it. An estimator counts however it came to be used: by name, by default or as an auxiliary.
 */
export type Condition =
  | `--${string}`
  | `no --${string}`
  | "estimation"
  | "standard errors"
  | "likelihood"
  | "simulation"
  | "diagnostics"
  | "tests"
  | "filter"
  | "solve";

/** One option of a model, verb or engine. Its flag, its help, its validation and its reference entry all come from this. */
export interface Option<T = unknown> {
  readonly kind: "text" | "number" | "flag" | "choice" | "list" | "repeated" | "file" | "table";
  readonly help: string;
  /** What stands for the value in help: FORMULA, N. */
  readonly placeholder: string;
  readonly required: boolean;
  readonly default?: unknown;
  readonly choices?: readonly string[];
  /**
   * When it has an effect, if not always: under any one entry, where an inner list needs all its conditions. A job that
   * gives the option at other times gets a warning.
   * @example usedWith: ["--estimator robust", ["tests", "--bootstrap"]]
   */
  readonly usedWith?: readonly (Condition | readonly Condition[])[];
  /** For a file: the paths, from its own folder, of the further files that its text names. */
  includes?(text: string): readonly string[];
  /** Checks a value from a job or from the command line, where everything is text. */
  parse(given: unknown, flag: string): T;
}

export type Schema = Readonly<Record<string, Option>>;

/** The checked values of a schema's options. */
export type Values<S extends Schema> = { readonly [K in keyof S]: S[K] extends Option<infer T> ? T : never };

/** The contents of a file that an option names. */
export interface TextFile {
  readonly name: string;
  readonly text: string;
  /** The texts of the files that it includes, by the paths as written. One that cannot be read is absent. */
  readonly included?: Readonly<Record<string, string>>;
}

interface Settings<T> extends Pick<Option, "usedWith"> {
  readonly help: string;
  readonly placeholder?: string;
  readonly required?: boolean;
  readonly default?: T;
}

interface Range {
  readonly min?: number;
  readonly max?: number;
  /** Open limits. */
  readonly above?: number;
  readonly below?: number;
}

/** An option always has a value when it is required or has a default. */
type Present<T, S> = S extends { required: true } | { default: unknown } ? T : T | undefined;

/** The flag of an option: `logDensity` is `--log-density`. */
export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

function refuse(flag: string, given: unknown, wanted: string, advice = ""): never {
  throw new InputError(
    "bad-option",
    `${flag} must be ${wanted}, not ${JSON.stringify(given)}.${advice && ` ${advice}`}`,
  );
}

function define<T, S>(
  kind: Option["kind"],
  placeholder: string,
  settings: Settings<unknown>,
  read: (given: unknown, flag: string) => T,
): Option<Present<T, S>> {
  const { help, usedWith, required = false } = settings;
  return {
    kind,
    help,
    required,
    usedWith,
    placeholder: settings.placeholder ?? placeholder,
    default: settings.default,
    parse(given, flag) {
      const value = given ?? settings.default;
      if (value === undefined && required) throw new InputError("missing-option", `${flag} is required. ${help}`);
      return (value === undefined ? undefined : read(value, flag)) as Present<T, S>;
    },
  };
}

function readText(given: unknown, flag: string): string {
  return typeof given === "string" || typeof given === "number" ? String(given) : refuse(flag, given, "text");
}

function numberReader({ min, max, above, below }: Range, whole: boolean) {
  const limits = Object.entries({ "at least": min, above, "at most": max, below }).filter(
    ([, limit]) => limit !== undefined,
  );
  const wanted =
    `${whole ? "a whole number" : "a number"} ${limits.map((limit) => limit.join(" ")).join(" and ")}`.trim();
  return (given: unknown, flag: string): number => {
    const value = typeof given === "string" && given.trim() !== "" ? Number(given) : given;
    if (typeof value !== "number" || (whole && !Number.isInteger(value))) return refuse(flag, given, wanted);
    const inside =
      value >= (min ?? value) && value <= (max ?? value) && value > (above ?? -Infinity) && value < (below ?? Infinity);
    return inside ? value : refuse(flag, given, wanted);
  };
}

/** Splits at the commas that stand outside brackets and quotes. */
function splitList(given: unknown): unknown[] {
  if (Array.isArray(given)) return given.flatMap(splitList);
  if (typeof given !== "string") return [given];
  const items = [""];
  let depth = 0;
  let quote = "";
  for (const character of given) {
    if (character === quote) quote = "";
    else if (!quote && '`"'.includes(character)) quote = character;
    else if (!quote) depth += Number("([".includes(character)) - Number(")]".includes(character));
    if (character === "," && depth === 0 && !quote) items.push("");
    else items[items.length - 1] += character;
  }
  return items.map((item) => item.trim()).filter((item) => item !== "");
}

/** A list that has a default, or is required, cannot be empty. */
function listReader<T>(settings: Settings<unknown>, read: (given: unknown, flag: string) => T) {
  return (given: unknown, flag: string): readonly T[] => {
    const items = splitList(given);
    if (items.length === 0 && (settings.required || splitList(settings.default ?? []).length > 0))
      refuse(flag, given, "one or more values");
    return items.map((item) => read(item, flag));
  };
}

/** The runner of a job reads files before options are checked, so a path that arrives here was never read. */
function loaded<T>(field: string) {
  return (given: unknown, flag: string) =>
    typeof given === "object" && given !== null && field in given
      ? (given as T)
      : refuse(flag, given, "the contents of a file");
}

/**
 * The kinds of option.
 * @example const options = { tau: option.number({ help: "The quantile.", above: 0, below: 1, default: 0.5 }) }
 */
export const option = {
  text: <const S extends Settings<string>>(settings: S) => define<string, S>("text", "TEXT", settings, readText),
  number: <const S extends Settings<number> & Range>(settings: S) =>
    define<number, S>("number", "X", settings, numberReader(settings, false)),
  integer: <const S extends Settings<number> & Range>(settings: S) =>
    define<number, S>("number", "N", settings, numberReader(settings, true)),
  flag: (settings: Pick<Option, "help" | "usedWith">) =>
    define<boolean, { default: false }>("flag", "", { ...settings, default: false }, (given, flag) => {
      if (typeof given === "boolean") return given;
      return given === "true" || given === "false" ? given === "true" : refuse(flag, given, "true or false");
    }),
  choice: <const C extends string, const S extends Settings<NoInfer<C>>>(
    choices: readonly C[],
    settings: S,
  ): Option<Present<C, S>> => ({
    choices,
    ...define<C, S>(
      "choice",
      "NAME",
      settings,
      (given, flag) =>
        choices.find((choice) => choice === String(given)) ??
        refuse(flag, given, "one of its choices", suggest(String(given), choices)),
    ),
  }),
  /** Texts separated by commas. */
  list: <const S extends Settings<readonly string[]>>(settings: S) =>
    define<readonly string[], S>("list", "A,B", settings, listReader(settings, readText)),
  /** Numbers separated by commas. */
  numbers: <const S extends Settings<readonly number[]> & Range & { whole?: boolean }>(settings: S) =>
    define<readonly number[], S>(
      "list",
      "X,Y",
      settings,
      listReader(settings, numberReader(settings, settings.whole ?? false)),
    ),
  /** A text that may be given several times. */
  repeated: <const S extends Settings<readonly string[]>>(settings: S) =>
    define<readonly string[], S>("repeated", "TEXT", settings, (given, flag) =>
      [given].flat().map((item) => readText(item, flag)),
    ),
  /** A path, or `{ text }` in a job. The model receives the text. */
  file: <const S extends Settings<never> & Pick<Option, "includes">>(settings: S): Option<Present<TextFile, S>> => ({
    includes: settings.includes,
    ...define<TextFile, S>("file", "FILE", settings, loaded("text")),
  }),
  /** A path, or records or columns in a job. The model receives the table. */
  table: <const S extends Settings<never>>(settings: S) =>
    define<Table, S>("table", "FILE", settings, loaded("columns")),
};

/** Checks the options that a schema declares and fills in their defaults. Other keys are left alone. */
export function parseOptions<S extends Schema>(schema: S, given: Readonly<Record<string, unknown>>): Values<S> {
  const entries = Object.entries(schema).map(([key, { parse }]) => [
    key,
    parse(Object.hasOwn(given, key) ? given[key] : undefined, flagOf(key)),
  ]);
  return Object.fromEntries(entries) as Values<S>;
}
