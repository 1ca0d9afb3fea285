import { InputError } from "@smalln/core";
import { constantOf, parseExpression } from "@smalln/numerics";

export type Point = Readonly<Record<string, number>>;

/** More points than could be simulated in a day. */
const MAX_POINTS = 10_000;
/** Lets a range reach its end although its steps were rounded. */
const RANGE_SLACK = 1e-9;

function valuesOf(text: string, flag: string, refuse: (reason: string) => InputError): number[] {
  const ends = text.split(":").map((part) => constantOf(parseExpression(part, { what: flag })));
  if (!ends.every(Number.isFinite)) throw refuse(`"${text.trim()}" is not a finite number`);
  if (ends.length === 1) return ends;
  const [first, last, step = 1] = ends;
  const count = Math.floor((last - first) / step + RANGE_SLACK) + 1;
  if (ends.length > 3 || !(count >= 1 && count <= MAX_POINTS))
    throw refuse(`write a range as first:last:step, with at most ${MAX_POINTS} values`);
  // Rounding against the step gives 0.3 and 0, not 0.30000000000000004 and 5e-17.
  const decimals = Math.min(100, Math.max(0, 10 - Math.floor(Math.log10(Math.abs(step)))));
  return Array.from({ length: count }, (_, k) => Number((first + k * step).toFixed(decimals)) + 0);
}

/**
 * Every combination of named values. A name is taken as it stands, since parameters have names such as "(scale)".
 * @example parsePoints(["n = 20, 40", "rho = 0:0.9:0.3"], "--grid") // 8 points
 */
export function parsePoints(items: readonly string[], flag: string): Point[] {
  const refuse = (reason: string) => new InputError("bad-option", `${flag} "${items.join(", ")}": ${reason}.`);
  const axes = new Map<string, number[]>();
  let current: number[] | undefined;
  for (const item of items) {
    const sign = item.lastIndexOf("=");
    if (sign >= 0) {
      const name = item.slice(0, sign).trim().replaceAll("`", "");
      if (axes.has(name)) throw refuse(`"${name}" is given twice`);
      current = [];
      axes.set(name, current);
    }
    if (!current) throw refuse("write name = value");
    current.push(...valuesOf(item.slice(sign + 1), flag, refuse));
  }
  if ([...axes.values()].reduce((count, values) => count * values.length, 1) > MAX_POINTS)
    throw refuse(`it has more than ${MAX_POINTS} points`);
  return [...axes].reduce<Point[]>(
    (points, [name, values]) =>
      points.flatMap((point) => [...new Set(values)].map((value) => ({ ...point, [name]: value }))),
    [{}],
  );
}

export function parsePoint(items: readonly string[], flag: string): Point {
  const [point, second] = parsePoints(items, flag);
  if (second) throw new InputError("bad-option", `${flag} takes one value for each name.`);
  return point;
}
