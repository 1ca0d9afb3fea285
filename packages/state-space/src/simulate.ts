import { ComputationError, type Failure, type StateSpaceSystem } from "@smalln/core";
import { type Matrix, matrix, multiplyVector } from "@smalln/linalg";
import { fillNormal, type Stream } from "@smalln/rng";
import { checkSystem } from "./define.js";
import { indefiniteNoise } from "./filter/likelihood.js";
import { Recursion } from "./filter/recursion.js";
import { rootOf, rootOfComputed } from "./semidefinite.js";
import { at, jointCovariance, type Sizes, sizesOf } from "./system.js";

/** Data as a pure function of a system and standard normal noise, for systems of one size. */
export class PathSimulator {
  /** The first state's noise, then (eps, eta) for each date. */
  readonly noiseLength: number;
  private readonly recursion: Recursion;
  private readonly disturbances: Float64Array;
  private readonly spare: Float64Array;

  constructor(
    private readonly sizes: Sizes,
    private readonly dates: number,
  ) {
    this.noiseLength = sizes.states + dates * (sizes.series + sizes.shocks);
    this.recursion = new Recursion(sizes);
    this.disturbances = new Float64Array(sizes.series + sizes.shocks);
    this.spare = new Float64Array(sizes.states);
  }

  /** Diffuse states start at their entries of `anchor`, or at zero. */
  run(
    system: StateSpaceSystem,
    noise: Float64Array,
    y: Float64Array,
    anchor?: ArrayLike<number>,
    states?: Matrix,
  ): Failure {
    const { recursion, disturbances, spare, dates } = this;
    const { series: p, states: m, shocks: r } = this.sizes;
    const { mean: state, dynamics } = recursion;
    const failure = recursion.begin(system);
    const spread = rootOfComputed(recursion.first.covariance);
    if (failure || !spread) return failure ?? "the first state's covariance is too near singular to draw from";
    multiplyVector(spread, noise, spare);
    for (let j = 0; j < m; j++) state[j] += system.start[j] === "diffuse" ? (anchor?.[j] ?? 0) : spare[j];
    const varies = [system.H, system.Q, system.S].some((part) => typeof part === "function");
    let root: Matrix | undefined;
    for (let t = 0, from = m; t < dates; t++, from += p + r) {
      if (t === 0 || varies) root = rootOf(jointCovariance(system, t));
      if (!root) return indefiniteNoise(system, dates);
      for (let i = 0; i < p + r; i++) {
        disturbances[i] = 0;
        for (let k = 0; k <= i; k++) disturbances[i] += root.data[i * (p + r) + k] * noise[from + k];
      }
      states?.data.set(state, t * m);
      const Z = at(system.Z, t).data;
      const d = at(system.d, t);
      for (let i = 0; i < p; i++) {
        let value = disturbances[i] + (d ? d[i] : 0);
        for (let j = 0; j < m; j++) value += Z[i * m + j] * state[j];
        y[t * p + i] = value;
      }
      if (t > 0) dynamics.load(system, t);
      dynamics.transition.apply(state, at(system.c, t), spare);
      const R = at(system.R, t).data;
      for (let j = 0; j < m; j++) for (let k = 0; k < r; k++) state[j] += R[j * r + k] * disturbances[p + k];
    }
    return state.every(Number.isFinite) ? undefined : "the simulated state overflowed";
  }
}

/**
 * A sample from the model, with the states behind it. Diffuse states start at their entries of `anchor`, or at zero.
 * @example simulate(system, 100, new Stream(1)).observations
 */
export function simulate(
  system: StateSpaceSystem,
  dates: number,
  stream: Stream,
  { anchor }: { readonly anchor?: ArrayLike<number> } = {},
): { observations: Matrix; states: Matrix } {
  checkSystem(system, dates);
  const sizes = sizesOf(system);
  const simulator = new PathSimulator(sizes, dates);
  const [observations, states] = [matrix(dates, sizes.series), matrix(dates, sizes.states)];
  const noise = fillNormal(stream, new Float64Array(simulator.noiseLength));
  const failure = simulator.run(system, noise, observations.data, anchor, states);
  if (failure) throw new ComputationError("simulation-failed", `${failure}.`);
  return { observations, states };
}
