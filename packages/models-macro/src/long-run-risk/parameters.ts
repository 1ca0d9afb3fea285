import { InputError, type Parameter } from "@smalln/core";
import { parseAssignments, suggest } from "@smalln/numerics";

export const GROWTH = ["mu_c", "mu_d", "rho", "phi_e", "sigma", "phi", "phi_d"] as const;
export const VOLATILITY = ["nu_1", "sigma_w"] as const;
export const PREFERENCES = ["delta", "gamma", "psi"] as const;
const NAMES = [...GROWTH, ...VOLATILITY, ...PREFERENCES];
export type Name = (typeof NAMES)[number];

/**
 * The dynamics of Bansal and Yaron (2004), for one decision period, with independent standard normal shocks:
 *
 *     g' = mu_c + x + s eta          x' = rho x + phi_e s e
 *     gd' = mu_d + phi x + phi_d s u  s'^2 = sigma^2 + nu_1 (s^2 - sigma^2) + sigma_w w
 */
export type Macro = Record<(typeof GROWTH | typeof VOLATILITY)[number], number>;
/** With the time discount factor delta, risk aversion gamma, and the elasticity of intertemporal substitution psi. */
export type Economy = Record<Name, number>;

/** The monthly calibration of Bansal and Yaron (2004). */
export const bansalYaron: Readonly<Economy> = {
  mu_c: 0.0015,
  mu_d: 0.0015,
  rho: 0.979,
  phi_e: 0.044,
  sigma: 0.0078,
  phi: 3,
  phi_d: 4.5,
  nu_1: 0.987,
  sigma_w: 2.3e-6,
  delta: 0.998,
  gamma: 10,
  psi: 1.5,
};

const PERSISTENCES: readonly Name[] = ["rho", "nu_1"];
const POSITIVE: readonly Name[] = ["sigma", "delta", "psi"];
const UNBOUNDED: readonly Name[] = ["mu_c", "mu_d", "phi"];

export const parameterOf = (name: Name): Parameter => ({
  name,
  ...(!UNBOUNDED.includes(name) && { lower: 0 }),
  ...(PERSISTENCES.includes(name) && { upper: 1 }),
});

/** Why a value is outside the model, if it is. */
function faultOf(name: Name, value: number): string | undefined {
  if (!Number.isFinite(value)) return `${name} must be a finite number`;
  if (PERSISTENCES.includes(name) && !(value >= 0 && value < 1)) return `${name} must be at least 0 and below 1`;
  if (POSITIVE.includes(name) && value <= 0) return `${name} must be above 0`;
  return value < 0 && !UNBOUNDED.includes(name) ? `${name} cannot be negative` : undefined;
}

export function faultIn(economy: Economy): string | undefined {
  for (const name of NAMES) {
    const fault = faultOf(name, economy[name]);
    if (fault) return fault;
  }
  return undefined;
}

/** Reads "rho = 0.9, psi = 2". */
export function readValues(source: string | undefined, flag: string): Partial<Economy> {
  const values: Partial<Economy> = {};
  for (const [given, value] of source === undefined ? [] : parseAssignments(source, { what: flag })) {
    const name = NAMES.find((candidate) => candidate === given);
    if (!name)
      throw new InputError("unknown-term", `${flag}: the model has no parameter "${given}". ${suggest(given, NAMES)}`);
    const fault = faultOf(name, value);
    if (fault) throw new InputError("bad-option", `${flag}: ${fault}, not ${value}.`);
    values[name] = value;
  }
  return values;
}

export function withValues(base: Economy, names: readonly Name[], values: ArrayLike<number>): Economy {
  const economy = { ...base };
  for (let i = 0; i < names.length; i++) economy[names[i]] = values[i];
  return economy;
}

export const valuesOf = (economy: Economy, names: readonly Name[]) => Float64Array.from(names, (name) => economy[name]);
