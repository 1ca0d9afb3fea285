import type { Check, Study } from "./study.js";

/** A study's latest results, as stored in outcomes/. */
export interface Outcome extends Omit<Study, "cells"> {
  readonly cells: readonly { readonly name: string; readonly cpuSeconds: number; readonly checks: readonly Check[] }[];
}

export function agrees({ published, expected, ours: { value }, tolerance }: Check): boolean {
  if (!Number.isFinite(value)) return false;
  if (typeof tolerance !== "number") return value >= tolerance[0] && value <= tolerance[1];
  return Math.abs(value - (expected ?? published ?? Number.NaN)) <= tolerance;
}

const figure = (value: number | null | undefined, digits = 4) =>
  typeof value === "number" ? String(Number(value.toPrecision(digits))) : "";
const line = (cells: readonly string[]) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
const header = (names: readonly string[]) => [line(names), line(names.map(() => "---"))];

export function sectionOf({ title, source, design, cells }: Outcome): string {
  const notes = [...new Set(cells.flatMap(({ checks }) => checks.flatMap(({ note }) => note ?? [])))];
  const rows = cells.flatMap(({ name, checks }) =>
    checks.map((check, k) => {
      const { quantity, published, expected, ours, tolerance, note } = check;
      const accepted =
        typeof tolerance === "number"
          ? `${figure(expected)} ± ${figure(tolerance, 2)}`.trim()
          : `${figure(tolerance[0])} to ${figure(tolerance[1])}`;
      const verdict = `${agrees(check) ? "agrees" : "**misses**"}${note ? ` (${notes.indexOf(note) + 1})` : ""}`;
      return line([
        k === 0 ? name : "",
        quantity,
        figure(published),
        figure(ours.value),
        figure(ours.mcError, 2),
        accepted,
        verdict,
      ]);
    }),
  );
  const table = [...header(["Design", "Quantity", "Published", "Ours", "MC error", "Accepted", "Verdict"]), ...rows];
  return [
    `## ${title}`,
    `${source} ${design}`,
    table.join("\n"),
    notes.map((note, k) => `${k + 1}. ${note}`).join("\n"),
  ]
    .filter(Boolean)
    .join("\n\n");
}

export function pageOf(outcomes: ReadonlyMap<string, Outcome>): string {
  const totals = [...outcomes].map(([name, { title, cells }]) => {
    const checks = cells.flatMap((cell) => cell.checks);
    const seconds = cells.reduce((sum, { cpuSeconds }) => sum + cpuSeconds, 0);
    return line([title, `\`${name}\``, `${checks.filter(agrees).length} of ${checks.length}`, seconds.toFixed(0)]);
  });
  return `${[
    "# Validation",
    "Published Monte Carlo results, rerun through the calibration engine. `pnpm validate [NAME]` reruns them and writes this page. " +
      "A value is held to the published one unless the column Accepted names another, and a note then says why.",
    [...header(["Study", "Name", "Values that agree", "CPU seconds"]), ...totals].join("\n"),
    ...[...outcomes.values()].map(sectionOf),
  ].join("\n\n")}\n`;
}
