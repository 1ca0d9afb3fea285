import type { Result } from "@smalln/core";

/** A result as JSON, with every number at full precision. */
export function toJson(result: Result): string {
  return `${JSON.stringify(result, null, 2)}\n`;
}
