import { InputError } from "@smalln/core";

/** Refuses a constant of a family unless it is `valid`. `wanted` completes "it must be". */
export function requireRange(family: string, name: string, value: number, valid: boolean, wanted: string): void {
  if (!valid) throw new InputError("bad-option", `family ${family}: ${name} must be ${wanted}, not ${value}.`);
}
