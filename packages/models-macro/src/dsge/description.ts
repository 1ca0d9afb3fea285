import { InputError, type TableRow, type Warning } from "@smalln/core";
import { type Matrix, type MatrixLike, toMatrix } from "@smalln/linalg";
import type { Prior } from "@smalln/numerics";
import type { Determinacy, StructuralForm, Timing } from "@smalln/state-space/expectations";

/** A row of estimated_params. */
export interface Estimated {
  readonly name: string;
  readonly start?: number;
  readonly lower?: number;
  readonly upper?: number;
  readonly prior?: Prior;
}

export interface Equations extends StructuralForm {
  readonly constant?: ArrayLike<number>;
  /** The coefficients of steady-state values. */
  readonly steady?: Matrix;
}

/** A linear rational-expectations model. `readMod` and `structuralModel` make one. */
export interface DsgeModel {
  /** The first `declared` are the writer's. The rest carry long leads and lags. */
  readonly variables: readonly string[];
  readonly declared: number;
  /** What the decision rules depend on, such as "k(-1)": a name for each lagged variable. */
  readonly states: readonly string[];
  readonly shocks: readonly string[];
  readonly timing: Timing;
  /** The variables of each equation, where that is known for all parameter values. */
  readonly incidence?: readonly (readonly number[])[];
  readonly hasConstants: boolean;
  /** The model's own, and then those that `noiseNames` lists. */
  readonly parameters: readonly string[];
  /** NaN where none is given. */
  readonly values: Float64Array;
  /** The own parameters that the equations use, each with the place where it first occurs. */
  readonly used: ReadonlyMap<string, string>;
  /** The parameters that a value was computed from, once. */
  readonly sources?: ReadonlyMap<string, readonly string[]>;
  readonly estimated: readonly Estimated[];
  readonly observed: readonly string[];
  /** The variables to give responses and moments of. Empty for all. */
  readonly reported: readonly string[];
  /** What the file's own commands ask for. */
  readonly settings: {
    readonly responses?: number;
    readonly autocorrelations?: number;
    readonly demean?: boolean;
    readonly firstRow?: number;
    readonly rows?: number;
  };
  readonly warnings: readonly Warning[];
  /** The matrices at these values, or why there are none. The next call may overwrite them. */
  equations(values: Float64Array): Equations | string;
  /** For a model that was given in another form: the verdict and the table `coefficients` of that form. */
  asWritten?(values: Float64Array): { determinacy: Determinacy; rules: TableRow[] };
}

/** The standard deviations of the shocks and of the variables' measurement errors, and then the shocks' correlations. */
export function noiseNames(shocks: readonly string[], variables: readonly string[]): string[] {
  return [
    ...[...shocks, ...variables].map((name) => `stderr ${name}`),
    ...shocks.flatMap((second, j) => shocks.slice(0, j).map((first) => `corr ${first} ${second}`)),
  ];
}

export interface StructuralDefinition {
  readonly variables: readonly string[];
  readonly shocks: readonly string[];
  /** Values by name. A shock has standard deviation 1 unless there is a "stderr e" among them. */
  readonly parameters: Readonly<Record<string, number>>;
  /** `lead` E[x(t+1)] + `current` x(t) + `lag` x(t-1) + `shocks` e(t) + `constant` = 0. */
  matrices(
    parameters: Readonly<Record<string, number>>,
  ): StructuralForm<MatrixLike> & { readonly constant?: ArrayLike<number> };
  readonly observed?: readonly string[];
  readonly estimated?: readonly Estimated[];
}

/**
 * A model from its structural matrices.
 * @example
 * structuralModel({
 *   variables: ["y"], shocks: ["e"], parameters: { rho: 0.5 },
 *   matrices: ({ rho }) => ({ lead: [[0]], current: [[1]], lag: [[-rho]], shocks: [[-1]] }),
 * })
 */
export function structuralModel(definition: StructuralDefinition): DsgeModel {
  const { variables, shocks, parameters: given, observed = [], estimated = [] } = definition;
  const noises = noiseNames(shocks, variables);
  const own = Object.keys(given).filter((name) => !noises.includes(name));
  const parameters = [...own, ...noises];
  const values = Float64Array.from(parameters, (name, j) => given[name] ?? Number(j < own.length + shocks.length));
  // A coefficient that is zero at the given values need not be so at others.
  const all = variables.map((_, j) => j);
  function equations(at: Float64Array): Equations | string {
    const found = definition.matrices(Object.fromEntries(own.map((name, j) => [name, at[j]])));
    const parts = (["lead", "current", "lag", "shocks"] as const).map((key) => {
      const part = toMatrix(found[key]);
      const columns = key === "shocks" ? shocks.length : all.length;
      if (part.rows === all.length && part.columns === columns) return part;
      throw new InputError(
        "bad-system",
        `the matrix ${key} is ${part.rows} x ${part.columns}, but must be ${all.length} x ${columns}.`,
      );
    });
    if (!parts.every(({ data }) => data.every(Number.isFinite))) return "a coefficient is not a finite number";
    return { lead: parts[0], current: parts[1], lag: parts[2], shocks: parts[3], constant: found.constant };
  }
  const first = equations(values);
  return {
    ...{ variables, shocks, parameters, values, observed, estimated, equations },
    declared: variables.length,
    states: variables.map((name) => `${name}(-1)`),
    timing: { forward: all, lagged: all },
    hasConstants: typeof first !== "string" && first.constant !== undefined,
    used: new Map(own.map((name) => [name, "the parameters"])),
    reported: [],
    settings: {},
    warnings: [],
  };
}
