// Reads a model file into expressions. Nothing here looks at the data.
import { InputError, type StartKind, type TextFile } from "@smalln/core";
import { constantOf, type Expression, parseExpression, suggest } from "@smalln/numerics";
import { parse } from "yaml";
import { COVARIANCES, type FormName, LAYOUTS, type Layout, shapeOf } from "./layouts.js";

/** A matrix of expressions. With `root`, the matrix meant is this one times its transpose. */
export interface Entries {
  readonly rows: number;
  readonly columns: number;
  readonly cells: readonly Expression[];
  readonly root?: boolean;
}

export interface FileParameter {
  readonly name: string;
  readonly start: number;
  readonly lower?: number;
  readonly upper?: number;
}

const COMMON = ["form", "observed", "parameters", "data", "define"];
/** The recursion for the loadings takes a step for each date up to the longest maturity. */
const LONGEST_MATURITY = 100_000;

export interface Specification {
  readonly form: FormName;
  readonly observed?: readonly string[];
  readonly states?: readonly string[];
  readonly shocks?: readonly string[];
  readonly parameters: readonly FileParameter[];
  /** Names for expressions in the table's columns. */
  readonly data: ReadonlyMap<string, string>;
  /** Names for expressions in parameters, data and earlier definitions. */
  readonly define: ReadonlyMap<string, Expression>;
  readonly parts: ReadonlyMap<string, Entries>;
  /** In the standard form: one for all states, or one for each. */
  readonly start?: readonly StartKind[];
  /** In the affine form. */
  readonly maturities?: readonly number[];
  readonly scale?: number;
}

export const refuse = (reason: string): InputError => new InputError("bad-model", `model file: ${reason}`);

const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function textOf(value: unknown, where: string): string {
  if (typeof value === "string") return value;
  if (typeof value === "number") return String(value).replace("Infinity", "1/0");
  throw refuse(`${where} must be a number or an expression, not ${JSON.stringify(value) ?? "nothing"}.`);
}

const expressionOf = (value: unknown, where: string) =>
  parseExpression(textOf(value, where), { what: `model file, ${where}` });
const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : [value]);

function entriesOf(value: unknown, key: string): [string, unknown][] {
  if (value === undefined || value === null) return [];
  if (isMapping(value)) return Object.entries(value);
  throw refuse(`${key} must be a mapping, with one "name: value" for each.`);
}

function checkKeys(given: Record<string, unknown>, known: readonly string[], where: string): void {
  const unknown = Object.keys(given).find((key) => !known.includes(key));
  if (unknown !== undefined) throw refuse(`${where} has no entry "${unknown}". ${suggest(unknown, known)}`);
}

function readMatrix(name: string, given: unknown): Entries {
  if (isMapping(given)) {
    checkKeys(given, COVARIANCES.includes(name) ? ["diagonal", "root"] : ["diagonal"], `the matrix ${name}`);
    if (Object.keys(given).length !== 1)
      throw refuse(`write the matrix ${name} in one way: as rows, a diagonal or a root.`);
    if (given.root !== undefined) return { ...readMatrix(name, given.root), root: true };
    const diagonal = listOf(given.diagonal);
    return readMatrix(
      name,
      diagonal.map((entry, i) => diagonal.map((_, j) => (i === j ? entry : 0))),
    );
  }
  const rows = Array.isArray(given) && given.some(Array.isArray) ? given.map(listOf) : [listOf(given)];
  const columns = rows[0].length;
  if (columns === 0) throw refuse(`the matrix ${name} is empty.`);
  const ragged = rows.findIndex((row) => row.length !== columns);
  if (ragged >= 0)
    throw refuse(
      `in the matrix ${name}, row ${ragged + 1} has ${rows[ragged].length} entries, but row 1 has ${columns}. Put an expression that holds a comma in quotes.`,
    );
  const cells = rows.flatMap((row, i) => row.map((cell, j) => expressionOf(cell, `${name}[${i + 1}, ${j + 1}]`)));
  return { rows: rows.length, columns, cells };
}

function readVector(name: string, given: unknown): Entries {
  const cells = listOf(given)
    .flat()
    .map((cell, i) => expressionOf(cell, `${name}[${i + 1}]`));
  return { rows: cells.length, columns: 1, cells };
}

function readParameter(name: string, given: unknown): FileParameter {
  const fields = isMapping(given) ? given : { start: given };
  checkKeys(fields, ["start", "lower", "upper"], `the parameter ${name}`);
  const number = (key: string) => constantOf(expressionOf(fields[key], `the ${key} value of ${name}`));
  const [lower, upper] = ["lower", "upper"].map((key) => (fields[key] === undefined ? undefined : number(key)));
  const start = number("start");
  if (!(Number.isFinite(start) && start >= (lower ?? start) && start <= (upper ?? start)))
    throw refuse(`${name} starts at ${start}, which is outside its bounds.`);
  return { name, start, lower, upper };
}

function readDocument({ name, text }: TextFile): Record<string, unknown> {
  let document: unknown;
  try {
    document = parse(text, { logLevel: "error" });
  } catch (error) {
    throw refuse(`${name} is neither YAML nor JSON. ${(error as Error).message.split("\n")[0].replace(/:$/, ".")}`);
  }
  if (isMapping(document)) return document;
  throw refuse(`${name} must be a mapping, with entries such as Z, T, Q and start.`);
}

const keysOf = ({ parts, lagged = {}, settings }: Layout) => [
  ...COMMON,
  ...settings,
  ...Object.keys(parts),
  ...Object.keys(lagged).map((name) => `${name}1`),
];

/** The form that the file names, once it is seen to have that form's entries and no others. */
function formOf(document: Record<string, unknown>, file: string): FormName {
  const forms = Object.keys(LAYOUTS) as FormName[];
  const given = textOf(document.form ?? "standard", "form");
  const form = forms.find((name) => name === given);
  if (!form) throw refuse(`there is no form "${given}". The forms are ${forms.join(", ")}.`);
  const foreign = (layout: Layout) =>
    Object.keys(document).find((key) => !shapeOf(layout, key) && !keysOf(layout).includes(key));
  const unknown = foreign(LAYOUTS[form]);
  if (unknown !== undefined) {
    const fitting = forms.find((other) => foreign(LAYOUTS[other]) === undefined);
    const advice = fitting ? `Its entries are those of \`form: ${fitting}\`.` : suggest(unknown, keysOf(LAYOUTS[form]));
    throw refuse(`${file} is in the ${form} form, which has no entry "${unknown}". ${advice}`);
  }
  const absent = LAYOUTS[form].required.find((key) => document[key] === undefined);
  if (absent) throw refuse(`${absent} is missing, which the ${form} form needs.`);
  return form;
}

function readStart(document: Record<string, unknown>): Pick<Specification, "start"> {
  if (document.start === undefined)
    throw refuse("say how the states start: `start: diffuse`, `stationary` or `known`, or a list of these.");
  const start = listOf(document.start).map((kind) => textOf(kind, "start") as StartKind);
  const idle = ["a1", "P1"].find((name) => document[name] !== undefined);
  if (idle && !start.includes("known")) throw refuse(`${idle} is for states whose start is known, and none is.`);
  return { start };
}

function readYields(document: Record<string, unknown>): Pick<Specification, "maturities" | "scale"> {
  const numbers = (key: string) => listOf(document[key] ?? []).map((value) => constantOf(expressionOf(value, key)));
  const [maturities, [scale, ...others]] = [numbers("maturities"), numbers("scale")];
  if (maturities.length === 0 || !maturities.every((n) => Number.isInteger(n) && n > 0 && n <= LONGEST_MATURITY))
    throw refuse(`list the yields' maturities under \`maturities\`, in whole rows from 1 to ${LONGEST_MATURITY}.`);
  if (!(scale > 0 && scale < Infinity) || others.length > 0)
    throw refuse(
      "give the yields' units under `scale`: 1200 for percent a year in monthly rows, 400 in quarterly rows, or 1 for decimal rates per row.",
    );
  return { maturities, scale };
}

export function readSpecification(file: TextFile): Specification {
  const document = readDocument(file);
  const form = formOf(document, file.name);
  const names = (key: string) =>
    document[key] === undefined ? undefined : listOf(document[key]).map((name) => textOf(name, key));
  const parts = Object.entries(document).flatMap(([name, given]) => {
    const shape = shapeOf(LAYOUTS[form], name);
    return shape ? [[name, (shape[1] ? readMatrix : readVector)(name, given)] as const] : [];
  });
  return {
    form,
    observed: names("observed"),
    states: names("states"),
    shocks: names("shocks"),
    parameters: entriesOf(document.parameters, "parameters").map(([name, value]) => readParameter(name, value)),
    data: new Map(entriesOf(document.data, "data").map(([name, value]) => [name, textOf(value, name)])),
    define: new Map(entriesOf(document.define, "define").map(([name, value]) => [name, expressionOf(value, name)])),
    parts: new Map(parts),
    ...(form === "standard" && readStart(document)),
    ...(form === "affine" && readYields(document)),
  };
}

/** The names under `states` or `shocks`, or else numbered ones. */
export function namesFor(
  given: readonly string[] | undefined,
  count: number,
  kind: "state" | "shock",
  stem: string = kind,
): readonly string[] {
  if (given && (given.length !== count || new Set(given).size < count))
    throw refuse(`the matrices have ${count} ${stem}(s), so \`${kind}s\` needs ${count} different name(s).`);
  return given ?? Array.from({ length: count }, (_, j) => `${stem}${j + 1}`);
}
