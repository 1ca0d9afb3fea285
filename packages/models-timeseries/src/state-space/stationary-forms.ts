// Turns the forms of Komunjer and Zhu (2017, section 2.1) into systems for the filter. In each of these the state in a
// row is the form's state of that same row, so that `filter` reports what the user named.
import type { Varying } from "@smalln/core";
import {
  blockDiagonal,
  identity,
  type Matrix,
  matrix,
  range,
  solveLyapunov,
  submatrix,
  transpose,
} from "@smalln/linalg";
import { semidefiniteRoot } from "@smalln/state-space/expectations";
import {
  affineLoadings,
  fromAffine,
  fromDsge,
  fromDynamicFactors,
  fromVarma,
  type LaggedForm,
  laggedForm,
} from "@smalln/state-space/stationary";
import { type CompiledParts, type NamedSystem, vectorOf } from "./compile.js";
import { COVARIANCES, type FormName, LAYOUTS } from "./layouts.js";
import { namesFor, refuse, type Specification } from "./specification.js";

type Matrices = Readonly<Record<string, Matrix>>;
type Built = Readonly<Record<"Z" | "H" | "T" | "R" | "Q", Matrix> & Partial<Record<"d" | "c", Float64Array>>>;
type Conversion = Omit<NamedSystem, "system"> & { build(): Built };
type Converter = (parts: Matrices, series: readonly string[], specification: Specification) => Conversion;

const beside = (left: Matrix, right: Matrix) =>
  matrix(left.rows, left.columns + right.columns, (i, j) =>
    j < left.columns ? left.data[i * left.columns + j] : right.data[i * right.columns + j - left.columns],
  );
const above = (top: Matrix, bottom: Matrix): Matrix => ({
  rows: top.rows + bottom.rows,
  columns: top.columns,
  data: Float64Array.of(...top.data, ...bottom.data),
});

/** The matrices `name1`, `name2` and so on up to the last that is given, with zeros for those left out. */
function byLag(parts: Matrices, name: string, rows: number, columns: number): Matrix[] {
  const lags = Object.keys(parts).map((key) => (key.startsWith(name) ? Number(key.slice(name.length)) : 0));
  return range(Math.max(...lags)).map((j) => parts[`${name}${j + 1}`] ?? matrix(rows, columns));
}

/** A lagged form's series join its state, since they share its shocks. */
function withSeries({ A, B, C, D, covariance }: LaggedForm): Built {
  const [n, p] = [A.rows, C.rows];
  const T = beside(above(A, C), matrix(n + p, p));
  return { Z: beside(matrix(p, n), identity(p)), H: matrix(p, p), T, R: above(B, D), Q: covariance };
}

/** The covariance of the shocks, and then the measurement errors. */
const jointCovariance = ({ Q, H, S }: Matrices, p: number) =>
  S ? above(beside(Q, S), beside(transpose(S), H)) : blockDiagonal(Q, H ?? matrix(p, p));

/**
 * Series that load on the state, plus errors. Errors with a past, or correlated with the shocks, join the state. `convert`
 * is given their joint covariance and their transition, and adds the loadings to the lagged form.
 */
function measured(
  parts: Matrices,
  series: readonly string[],
  { states, shocks, reported = states }: Omit<Conversion, "build">,
  convert: (noise: {
    covariance: Matrix;
    errorTransition?: Matrix;
  }) => LaggedForm & Pick<Built, "d" | "c"> & { loadings: Matrix },
): Conversion {
  const p = series.length;
  const errorTransition = parts.errorTransition ?? (parts.S && matrix(p, p));
  const errors = errorTransition ? series.map((name) => `error.${name}`) : [];
  return {
    states: [...states, ...errors],
    shocks: [...shocks, ...errors],
    reported: [...reported, ...errors],
    build() {
      const {
        A: T,
        B,
        covariance,
        loadings,
        d,
        c,
      } = convert({ covariance: jointCovariance(parts, p), errorTransition });
      if (errorTransition) return { Z: beside(loadings, identity(p)), H: matrix(p, p), T, R: B, Q: covariance, d, c };
      const R = submatrix(B, undefined, range(shocks.length));
      return { Z: loadings, H: parts.H ?? matrix(p, p), T, R, Q: parts.Q, d, c };
    },
  };
}

const CONVERTERS: Readonly<Record<Exclude<FormName, "standard">, Converter>> = {
  lagged({ A, B, C, D, Sigma }, series, specification) {
    const states = namesFor(specification.states, A.rows, "state");
    return {
      states: [...states, ...series.map((name) => `deviation.${name}`)],
      shocks: namesFor(specification.shocks, B.columns, "shock"),
      reported: states,
      build: () => withSeries(laggedForm({ A, B, C, D, covariance: Sigma })),
    };
  },
  varma(parts, series) {
    const [ar, ma] = ["ar", "ma"].map((name) => byLag(parts, name, series.length, series.length));
    const ahead = range(Math.max(ar.length, ma.length)).flatMap((k) => series.map((name) => `ahead${k + 1}.${name}`));
    const deviations = series.map((name) => `deviation.${name}`);
    return {
      states: [...ahead, ...deviations],
      shocks: series,
      reported: deviations,
      build: () => withSeries(fromVarma({ ar, ma, covariance: parts.Sigma })),
    };
  },
  dsge(parts, series, specification) {
    const { transition, impact, loadings } = parts;
    const states = namesFor(specification.states, impact.rows, "state");
    const shocks = namesFor(specification.shocks, impact.columns, "shock");
    return measured(parts, series, { states, shocks }, (noise) => ({
      ...fromDsge({ transition, impact, loadings, ...noise }),
      loadings,
    }));
  },
  affine(parts, series, { states: given, maturities = [], scale = 1 }) {
    const { rho, c, Q, delta0, delta1, rhoQ, cQ } = parts;
    if (maturities.length !== series.length)
      throw refuse(
        `maturities has ${maturities.length} entries, but needs one for each of the ${series.length} series.`,
      );
    const states = namesFor(given, rho.rows, "state", "factor");
    return measured(parts, series, { states, shocks: states }, (noise) => {
      const pricing = { delta0: delta0.data[0], delta1: delta1.data, cQ: cQ?.data, rhoQ, Q };
      const { intercepts: d, loadings } = affineLoadings({ maturities, scale, ...pricing });
      const form = fromAffine({ transition: rho, loadings, ...noise });
      return { ...form, loadings, d, c: c && new Float64Array(form.A.rows).map((_, j) => c.data[j] ?? 0) };
    });
  },
  "dynamic-factor"(parts, series, specification) {
    const { rows: p, columns: k } = parts.loadings;
    const [dynamics, loadings] = [byLag(parts, "ar", k, k), [parts.loadings, ...byLag(parts, "loadings", p, k)]];
    const factors = namesFor(specification.states, k, "state", "factor");
    const lags = range(Math.max(dynamics.length, loadings.length));
    const states = lags.flatMap((lag) => factors.map((name) => (lag === 0 ? name : `${name}.lag${lag}`)));
    return measured(parts, series, { states, shocks: factors, reported: factors }, (noise) => ({
      ...fromDynamicFactors({ loadings, dynamics, ...noise }),
      loadings: lags.map((lag) => loadings[lag] ?? matrix(p, k)).reduce(beside),
    }));
  },
};

const isStable = (a: Matrix) => solveLyapunov(a, identity(a.rows)) !== undefined;

/** Why there is no system, in the file's own names and not the filter's. */
function failureOf(parts: Matrices, { Z, T, d }: Built, form: FormName): string | undefined {
  const infinite = Object.keys(parts).find((name) => !parts[name].data.every(Number.isFinite));
  if (infinite) return `${infinite} has an entry that is not a finite number`;
  if (form === "affine" && ![...Z.data, ...(d ?? [])].every(Number.isFinite))
    return "the matrix rhoQ is so explosive that the yields overflow";
  const indefinite = COVARIANCES.find((name) => parts[name] && !semidefiniteRoot(parts[name]));
  if (indefinite) return `the matrix ${indefinite} is not positive semi-definite, so it is no covariance`;
  if (parts.S && !semidefiniteRoot(jointCovariance(parts, parts.H.rows)))
    return "the matrix S is too large for H and Q: together they are not positive semi-definite";
  if (isStable(T)) return undefined;
  const { errorTransition } = parts;
  const cause = errorTransition && !isStable(errorTransition) ? "the matrix errorTransition" : LAYOUTS[form].dynamics;
  return `${cause} has a unit or explosive root, but the form ${form} is for stationary series`;
}

/** The system of a file in any form but the standard one. */
export function stationarySystem(
  form: Exclude<FormName, "standard">,
  specification: Specification,
  compiled: CompiledParts,
  series: readonly string[],
): NamedSystem {
  const { mean, ...others } = Object.fromEntries<Varying<Matrix>>(compiled.parts);
  const dated = Object.keys(others).find((name) => typeof others[name] === "function");
  if (dated)
    throw refuse(`${dated} uses a column or the date, but in the form ${form} only mean may. Use the standard form.`);
  const parts = others as Matrices;
  const needy = ["S", "errorTransition"].find((name) => parts[name] && !parts.H);
  if (needy) throw refuse(`${needy} is for measurement errors, but there are none. Give their covariance H.`);
  const { build, ...names } = CONVERTERS[form](parts, series, specification);
  const start = names.states.map(() => "stationary" as const);
  const d = vectorOf(mean);
  return {
    ...names,
    system(parameters) {
      compiled.load(parameters);
      const system = build();
      return failureOf(parts, system, form) ?? { ...system, d: system.d ?? d, start };
    },
  };
}
