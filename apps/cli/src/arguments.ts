import { flagOf, InputError, type Option } from "@smalln/core";

export interface Arguments {
  readonly words: readonly string[];
  /** By key. A list or repeated option holds an array. */
  readonly values: Readonly<Record<string, unknown>>;
  /** Flags that the schema does not have. */
  readonly unknown: readonly string[];
}

/**
 * Sorts the command line into bare words and options. What follows a flag that takes a value is that value even when
 * it starts with a minus sign, as expressions often do. Only `strict` reading refuses a missing or repeated value.
 */
export function readArguments(
  argv: readonly string[],
  schema: ReadonlyMap<string, Option>,
  strict: boolean,
): Arguments {
  const keys = new Map([...schema.keys()].map((key) => [flagOf(key), key])).set("-h", "help");
  const words: string[] = [];
  const unknown: string[] = [];
  const values = new Map<string, unknown>();
  const refuse = (message: string) => {
    if (strict) throw new InputError("bad-option", message);
  };
  for (let i = 0; i < argv.length; i++) {
    if (argv[i] === "--") {
      words.push(...argv.slice(i + 1));
      break;
    }
    if (!/^-./.test(argv[i])) {
      words.push(argv[i]);
      continue;
    }
    const [flag, ...rest] = argv[i].split("=");
    const key = keys.get(flag) ?? flag;
    const kind = schema.get(key)?.kind;
    let value: string | boolean | undefined = rest.length > 0 ? rest.join("=") : kind === "flag" || undefined;
    if (value === undefined && i + 1 < argv.length && !/^--[a-z]/.test(argv[i + 1])) value = argv[++i];
    if (!kind) unknown.push(flag);
    else if (value === undefined) refuse(`${flag} needs a value. ${schema.get(key)?.help}`);
    else if (kind === "list" || kind === "repeated") values.set(key, [values.get(key) ?? [], value].flat());
    else if (values.has(key)) refuse(`${flag} is given twice.`);
    else values.set(key, value);
  }
  return { words, values: Object.fromEntries(values), unknown };
}
