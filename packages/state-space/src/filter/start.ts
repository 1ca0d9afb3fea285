import type { Failure, StateSpaceSystem } from "@smalln/core";
import { LyapunovSolver, type Matrix, matrix, solveInPlace } from "@smalln/linalg";
import { COMPUTED_SLACK, factoriseInPlace } from "../semidefinite.js";
import { at } from "../system.js";

/** The finite part of the first state's law. */
export class FirstState {
  readonly mean: Float64Array;
  readonly covariance: Matrix;
  private readonly members: Int32Array;
  private readonly spare: Float64Array;
  private block?: { solver: LyapunovSolver; transition: Matrix; covariance: Matrix; mean: Matrix };

  constructor(private readonly size: number) {
    this.mean = new Float64Array(size);
    this.covariance = matrix(size, size);
    this.members = new Int32Array(size);
    this.spare = new Float64Array(size * size);
  }

  /** `noise` is R Q R' at the first date. */
  resolve(system: StateSpaceSystem, noise: Float64Array): Failure {
    const { size, mean, members, spare } = this;
    const { start, a1, P1 } = system;
    const { data } = this.covariance;
    let count = 0;
    for (let i = 0; i < size; i++) {
      const known = start[i] === "known";
      if (start[i] === "stationary") members[count++] = i;
      mean[i] = known && a1 ? a1[i] : 0;
      for (let j = 0; j < size; j++)
        data[i * size + j] = P1 && known && start[j] === "known" ? P1.data[i * size + j] : 0;
    }
    if (P1) {
      spare.set(data);
      for (let i = 0; i < size; i++) spare[i * (size + 1)] *= 1 + COMPUTED_SLACK;
      if (!factoriseInPlace(spare, size)) return "the matrix P1 is not positive semi-definite, so it is no covariance";
    }
    return count > 0 ? this.stationary(system, noise, count) : undefined;
  }

  private stationary({ T, c, start }: StateSpaceSystem, noise: Float64Array, count: number): Failure {
    const { size, members } = this;
    if (this.block?.mean.rows !== count) {
      const [transition, covariance] = [matrix(count, count), matrix(count, count)];
      this.block = { solver: new LyapunovSolver(count), transition, covariance, mean: matrix(count, 1) };
    }
    const { solver, transition, covariance, mean } = this.block;
    const full = at(T, 0).data;
    for (let i = 0; i < count; i++) {
      const row = members[i] * size;
      for (let j = 0; count < size && j < size; j++) {
        if (full[row + j] !== 0 && start[j] !== "stationary")
          return `the matrix T makes state ${members[i] + 1}, which starts stationary, depend on state ${j + 1}, which does not`;
      }
      for (let j = 0; j < count; j++) {
        transition.data[i * count + j] = full[row + members[j]];
        covariance.data[i * count + j] = noise[row + members[j]];
      }
    }
    if (!solver.solve(transition, covariance, covariance))
      return "the matrix T has a unit or explosive root, so its states have no stationary start; start them diffuse or known";
    for (let i = 0; i < count; i++)
      for (let j = 0; j < count; j++)
        this.covariance.data[members[i] * size + members[j]] = covariance.data[i * count + j];
    const intercept = at(c, 0);
    if (!intercept) return undefined;
    // (T - I) mean = -c
    for (let i = 0; i < count; i++) {
      transition.data[i * count + i] -= 1;
      mean.data[i] = -intercept[members[i]];
    }
    solveInPlace(transition, mean);
    for (let i = 0; i < count; i++) this.mean[members[i]] = mean.data[i];
    return undefined;
  }
}
