import type { Value } from "@smalln/core";

/** A number to `digits` significant figures, in fixed notation unless that would be long. */
export function formatNumber(value: number, digits = 5): string {
  if (!Number.isFinite(value)) return value > 0 ? "Inf" : "-Inf";
  if (Number.isInteger(value) && Math.abs(value) < 1e9) return String(value);
  const size = Math.abs(value);
  if (size < 1e-4 || size >= 1e9) return value.toExponential(digits - 2);
  return value.toFixed(Math.max(0, digits - 1 - Math.floor(Math.log10(size))));
}

/** A p-value is never printed as 0: one that underflows is shown as a bound. */
export function formatPValue(p: number | null): string {
  if (p === null) return "NA";
  if (p < 1e-300) return "<1e-300";
  return p < 1e-4 ? p.toExponential(1) : p.toFixed(4);
}

export function formatValue(value: Value | undefined): string {
  if (value === undefined) return "";
  if (value === null) return "NA";
  if (typeof value === "number" || value === "Infinity" || value === "-Infinity") return formatNumber(Number(value));
  return typeof value === "boolean" ? (value ? "yes" : "no") : value;
}

export function formatLevel(level: number): string {
  return `${Number((100 * level).toPrecision(10))}%`;
}

/** Numbers with at most this many decimals, such as levels and rates, are printed as they are. */
const EXACT_DECIMALS = 4;

/** The format of a column: its numbers' own decimals where they are few, so that 0.05 is not padded to 0.050000. */
export function columnFormat(values: readonly (Value | undefined)[]): (value: Value | undefined) => string {
  const numbers = values.filter((value) => typeof value === "number");
  const exactAt = (decimals: number) =>
    numbers.every((value) => Math.abs(value) < 1e9 && Number(value.toFixed(decimals)) === value);
  const decimals = Array.from({ length: EXACT_DECIMALS + 1 }, (_, k) => k).find(exactAt);
  return (value) =>
    typeof value === "number" && decimals !== undefined ? value.toFixed(decimals) : formatValue(value);
}
