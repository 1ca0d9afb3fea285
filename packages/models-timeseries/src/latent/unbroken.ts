import { InputError } from "@smalln/core";
import type { readRegression } from "./series.js";

/** Refuses what the Kalman filter handles but a periodogram cannot: gaps and regressors. `method` starts the message. */
export function requirePlainSeries(
  { y, frame, names, design }: ReturnType<typeof readRegression>,
  method: string,
): void {
  const gap = y.findIndex(Number.isNaN);
  if (gap >= 0)
    throw new InputError(
      "missing-value",
      `row ${frame.rows[gap] + 1} has no value for "${names[0]}", and ${method} needs a series without gaps. Fill the gap, or use a stretch of data without one.`,
    );
  if (design)
    throw new InputError("bad-option", `${method} is for a series without regressors. Name it with --column.`);
}
