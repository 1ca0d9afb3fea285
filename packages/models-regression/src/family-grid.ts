import { InputError } from "@smalln/core";

const GRID = /^(.*[(,=]\s*)(-?[\d.]+)\s*:\s*(-?[\d.]+)\s*(?::\s*([\d.]+)\s*)?([,)].*)$/;
const MAX_GRID = 1000;

/** `student(2:5)` stands for four families, and `delta-binomial(phi = 2:3:0.5, m = 5)` for three. A formula stands for itself. */
export function expandGrid(source: string): string[] {
  const match = source.includes("~") ? undefined : GRID.exec(source);
  if (!match) return [source];
  const [from, to, step] = [match[2], match[3], match[4] ?? 1].map(Number);
  const count = Math.floor((to - from) / step + 1e-9) + 1;
  if (!(count >= 1 && count <= MAX_GRID))
    throw new InputError(
      "bad-option",
      `--compare "${source}": write from:to or from:to:step, rising, with at most ${MAX_GRID} values.`,
    );
  const values = Array.from({ length: count }, (_, k) => Number((from + k * step).toFixed(12)));
  return values.flatMap((value) => expandGrid(`${match[1]}${value}${match[5]}`));
}
