import type { StartKind, StateSpaceSystem } from "@smalln/core";
import { matrix } from "@smalln/linalg";
import type { Jitter, ParametricSystem } from "@smalln/state-space";
import type { Calibration } from "./calibration.js";
import { accumulators, type DsgeSolver } from "./solver.js";

/** Further starting points go at most this share of the way to a bound, or of their own size where there is none. */
const SCATTER = 0.4;

export interface SystemOptions {
  /** The positions of the observed variables. */
  readonly observed: readonly number[];
  /** With every variable and shock as a state, for a reader, or with only what the series need, for speed. */
  readonly full: boolean;
  /** The series' means. The default is the model's steady state. */
  readonly means?: Float64Array;
}

/** The model's solution as a family of state-space systems in its free parameters. The states are deviations. */
export function dsgeSystem(
  solver: DsgeSolver,
  calibration: Calibration,
  { observed, full, means }: SystemOptions,
): ParametricSystem {
  const { model, transition, impact, covariance, measurement } = solver;
  const { variables, shocks, timing } = model;
  const dropped = solver.solve(calibration.expand(calibration.start)) ? [] : accumulators(solver, observed);
  const kept = variables.flatMap((_, j) =>
    !dropped.includes(j) && (full || observed.includes(j) || timing.lagged.includes(j)) ? j : [],
  );
  const columns = timing.lagged.map((j) => kept.indexOf(j));
  const states = [...kept.map((j) => variables[j]), ...(full ? shocks : [])];
  const [m, r, p] = [states.length, shocks.length, observed.length];
  const [H, Q, T, R] = [
    matrix(p, p),
    matrix(r, r),
    matrix(m, m),
    matrix(m, r, (i, j) => Number(i === kept.length + j)),
  ];
  const Z = matrix(p, m, (i, j) => Number(kept[j] === observed[i]));
  const d = means ?? new Float64Array(p);
  const system: StateSpaceSystem = { Z, H, T, R, Q, d, start: states.map((): StartKind => "stationary") };
  return {
    parameters: calibration.parameters,
    series: observed.map((j) => variables[j]),
    states,
    // A state-space disturbance moves the next date's state.
    shocks: shocks.map((name) => `${name}(+1)`),
    reported: states.filter((_, k) => k >= kept.length || kept[k] < model.declared),
    guess: (_y, jitter: Jitter) =>
      Float64Array.from(calibration.parameters, ({ start, lower = -Infinity, upper = Infinity }) => {
        const step = jitter();
        const room = Math.min(step < 0 ? start - lower : upper - start, Math.abs(start) || SCATTER);
        return start + SCATTER * step * room;
      }),
    system(parameters) {
      const failure = solver.solve(calibration.expand(parameters));
      if (failure) return failure;
      for (let i = 0; i < kept.length; i++) {
        for (let k = 0; k < columns.length; k++)
          if (columns[k] >= 0) T.data[i * m + columns[k]] = transition.data[kept[i] * columns.length + k];
        for (let j = 0; j < r; j++) R.data[i * r + j] = impact.data[kept[i] * r + j];
      }
      Q.data.set(covariance.data);
      for (let i = 0; i < p; i++) H.data[i * p + i] = measurement[observed[i]] ** 2;
      if (means) return system;
      const steady = solver.steadyState();
      if (!steady)
        return "the constants make the model drift, so it has no steady state. Write the drifting variable in differences";
      for (let i = 0; i < p; i++) d[i] = steady[observed[i]];
      return system;
    },
  };
}
