// What can be found wrong with a model file before any of its expressions has a value.
import { formatExpression, namesIn } from "@smalln/numerics";
import { COVARIANCES, LAYOUTS, type Layout, shapeOf } from "./layouts.js";
import { refuse, type Specification } from "./specification.js";

/** Only one triangle of a covariance is read, so its two sides must be the same expression, not merely start equal. */
function checkSymmetry({ parts }: Specification): void {
  for (const [name, { rows, columns, cells, root }] of parts) {
    if (!COVARIANCES.includes(name) || root || rows !== columns) continue;
    const texts = cells.map(formatExpression);
    const k = texts.findIndex((text, at) => text !== texts[(at % rows) * rows + Math.floor(at / rows)]);
    const [i, j] = [Math.floor(k / rows) + 1, (k % rows) + 1];
    if (k >= 0) throw refuse(`the matrix ${name} is not symmetric: write entries (${i}, ${j}) and (${j}, ${i}) alike.`);
  }
}

/** Each count is set by the first matrix in the form's layout that has it. */
function checkSizes({ form, parts }: Specification, series: number): void {
  const layout: Layout = LAYOUTS[form];
  const counts = new Map([
    ["series", series],
    ["one", 1],
  ]);
  if (form === "standard" && !parts.has("R")) counts.set("shock", parts.get("T")?.rows ?? 0);
  for (const name of new Set([...Object.keys(layout.parts), ...parts.keys()])) {
    const [entries, shape] = [parts.get(name), shapeOf(layout, name)];
    if (!entries || !shape) continue;
    const [down, across = "one"] = shape;
    const [rows, columns] = [entries.rows, entries.root ? entries.rows : entries.columns];
    if (!counts.has(down)) counts.set(down, rows);
    if (!counts.has(across)) counts.set(across, columns);
    if (rows === counts.get(down) && columns === counts.get(across)) continue;
    if (down === "one") throw refuse(`${name} must be one number or expression.`);
    throw refuse(
      across === "one"
        ? `the vector ${name} has ${rows} entries, but needs ${counts.get(down)}: one for each ${down}.`
        : `the matrix ${name} is ${rows} x ${columns}, but must be ${counts.get(down)} x ${counts.get(across)}: a row for each ${down} and a column for each ${across}.`,
    );
  }
}

/** Every name in the file's expressions. */
export const namesUsed = ({ parts, define }: Specification): string[] =>
  [...[...parts.values()].flatMap(({ cells }) => cells), ...define.values()].flatMap(namesIn);

export function checkSpecification(specification: Specification, series: number): void {
  checkSymmetry(specification);
  const used = namesUsed(specification);
  const idle = specification.parameters.find(({ name }) => !used.includes(name));
  if (idle) throw refuse(`no matrix uses the parameter "${idle.name}".`);
  checkSizes(specification, series);
}
