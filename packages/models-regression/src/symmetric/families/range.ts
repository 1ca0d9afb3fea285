import { InputError } from "@smalln/core";

export function requireRange(family: string, name: string, value: number, valid: boolean, wanted: string): void {
  if (!valid) throw new InputError("bad-option", `family ${family}: ${name} must be ${wanted}, not ${value}.`);
}
