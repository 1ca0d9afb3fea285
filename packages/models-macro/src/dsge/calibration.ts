import { InputError, type Parameter, type Warning } from "@smalln/core";
import { type Prior, suggest } from "@smalln/numerics";
import type { DsgeModel } from "./description.js";

type Named<T = number> = Readonly<Record<string, T>>;

export interface CalibrationOptions {
  /** The parameters to estimate. The default is the model's `estimated`, less those in `fix`. */
  readonly free?: readonly string[];
  /** Values that replace the model's, and are held. */
  readonly fix?: Named;
  readonly start?: Named;
  readonly lower?: Named;
  readonly upper?: Named;
  readonly priors?: Named<Prior>;
}

export interface FreeParameter extends Parameter {
  readonly start: number;
}

/** A model's parameters, divided into those that are estimated and those that are held. */
export interface Calibration {
  readonly parameters: readonly FreeParameter[];
  readonly start: Float64Array;
  readonly warnings: readonly Warning[];
  /** All the model's parameters, given the free ones. The next call overwrites them. */
  expand(free: Float64Array): Float64Array;
}

function requireKnown({ parameters }: DsgeModel, names: readonly string[], flag: string): void {
  const unknown = names.find((name) => !parameters.includes(name));
  if (unknown !== undefined)
    throw new InputError(
      "unknown-term",
      `${flag}: the model has no parameter "${unknown}". ${suggest(unknown, parameters)}`,
    );
}

const isNoise = (name: string) => /^(?:stderr|corr) /.test(name);
const naturalRange = (name: string) =>
  name.startsWith("stderr ") ? [0, Infinity] : name.startsWith("corr ") ? [-1, 1] : [-Infinity, Infinity];
const lookUp = <T>(values: Named<T> | undefined, name: string) =>
  values && Object.hasOwn(values, name) ? values[name] : undefined;

function freeParameter(model: DsgeModel, name: string, options: CalibrationOptions): FreeParameter {
  const row = model.estimated.find((candidate) => candidate.name === name);
  if (!isNoise(name) && !model.used.has(name))
    throw new InputError(
      "not-identified",
      `no equation uses ${name}, so it cannot be estimated. If other parameters are computed from it, write them as # locals in the model block, or as definitions in a file of matrices.`,
    );
  const prior = lookUp(options.priors, name) ?? row?.prior;
  const [least, most] = naturalRange(name);
  const lower = Math.max(lookUp(options.lower, name) ?? row?.lower ?? least, prior?.lower ?? least, least);
  const upper = Math.min(lookUp(options.upper, name) ?? row?.upper ?? most, prior?.upper ?? most, most);
  const value = model.values[model.parameters.indexOf(name)];
  const start = lookUp(options.start, name) ?? row?.start ?? value;
  if (!Number.isFinite(start) || (start === 0 && name.startsWith("stderr ")))
    throw new InputError(
      "missing-option",
      `${name} needs a starting value${start === 0 ? " above 0" : ""}. Give one, as in --start "${name} = 0.5".`,
    );
  if (!(start >= lower && start <= upper && lower < upper))
    throw new InputError(
      "bad-option",
      `${name} starts at ${start}, which is not within its range, ${lower} to ${upper}. Give --start.`,
    );
  const finite = (bound: number) => (Number.isFinite(bound) ? bound : undefined);
  return { name, lower: finite(lower), upper: finite(upper), start, prior, value: Number.isNaN(value) ? start : value };
}

/** As in Dynare, an assignment outside the model block is made once, and does not follow what it was computed from. */
function staleWarnings(model: DsgeModel, changed: readonly string[]): Warning[] {
  return [...(model.sources ?? [])].flatMap(([name, sources]) => {
    const moved = sources.filter((source) => changed.includes(source));
    if (moved.length === 0 || changed.includes(name) || !(isNoise(name) || model.used.has(name))) return [];
    const remedy = isNoise(name) ? `use "${name}" itself` : "write it as a # local in the model block";
    const message = `${name} is computed from ${moved.join(", ")} once, at the file's values, and does not follow. To change that, ${remedy}.`;
    return [{ code: "stale-assignment", message }];
  });
}

export function calibrationOf(model: DsgeModel, options: CalibrationOptions): Calibration {
  const fixed = Object.entries(options.fix ?? {});
  const held = fixed.map(([name]) => name);
  requireKnown(model, held, "--fix");
  const names = [
    ...new Set(options.free ?? model.estimated.map(({ name }) => name).filter((name) => !held.includes(name))),
  ];
  requireKnown(model, names, "--free");
  const both = names.find((name) => held.includes(name));
  if (both) throw new InputError("bad-option", `${both} is in both --free and --fix.`);
  const flags = { start: "--start", lower: "--bounds", upper: "--bounds", priors: "--prior" };
  for (const key of ["start", "lower", "upper", "priors"] as const) {
    const stray = Object.keys(options[key] ?? {}).find((name) => !names.includes(name));
    if (stray !== undefined)
      throw new InputError(
        "unknown-term",
        `${flags[key]}: "${stray}" is not a free parameter. ${suggest(stray, names)}`,
      );
  }
  const values = model.values.slice();
  for (const [name, value] of fixed) {
    const [least, most] = naturalRange(name);
    if (!(value >= least && value <= most && Number.isFinite(value)))
      throw new InputError(
        "bad-option",
        `--fix: ${name} must be finite and lie between ${least} and ${most}, not ${value}.`,
      );
    values[model.parameters.indexOf(name)] = value;
  }
  const parameters = names.map((name) => freeParameter(model, name, options));
  const positions = names.map((name) => model.parameters.indexOf(name));
  for (const [name, where] of model.used)
    if (Number.isNaN(values[model.parameters.indexOf(name)]) && !names.includes(name))
      throw new InputError(
        "bad-model-file",
        `${where}: the parameter ${name} has no value. Assign one, or give --fix "${name} = ...".`,
      );
  const idle = held.filter((name) => !isNoise(name) && !model.used.has(name));
  return {
    parameters,
    start: Float64Array.from(parameters, ({ start }) => start),
    warnings: [
      ...model.warnings,
      ...staleWarnings(model, [...names, ...held]),
      ...idle.map((name) => ({
        code: "unused-parameter",
        message: `no equation uses ${name}, so fixing it changes nothing.`,
      })),
    ],
    expand(free) {
      for (let k = 0; k < positions.length; k++) values[positions[k]] = free[k];
      return values;
    },
  };
}
