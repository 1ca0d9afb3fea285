import { add, identity, type Matrix, matrix, multiply, stableSubspace, toMatrix, transpose } from "@smalln/linalg";
import { eigenvalues } from "@smalln/linalg/spectral";
import { drawNormal, Stream } from "@smalln/rng";
import { describe, expect, it } from "vitest";
import { ExpectationsSolver, solveKlein, solveSims, solveStructural } from "../expectations.js";

const largest = (m: Matrix) => Math.max(0, ...m.data.map(Math.abs));
const present = <T>(value: T | undefined): T => {
  if (value === undefined) throw new Error("no solution");
  return value;
};

/** A random model with static, backward, forward and mixed variables. */
function randomModel(seed: number) {
  const stream = new Stream("expectations", seed);
  const n = 1 + (seed % 7);
  const some = () => Array.from({ length: n }, (_, j) => j).filter(() => stream.uniform() < 0.6);
  const [forward, lagged] = [some(), some()];
  const noise = (columns: readonly number[]) =>
    matrix(n, n, (_, j) => (columns.includes(j) ? 0.35 * drawNormal(stream) : 0));
  const current = matrix(n, n, (i, j) => Number(i === j) + 0.2 * drawNormal(stream));
  const shocks = matrix(n, n, () => drawNormal(stream));
  return { n, timing: { forward, lagged }, form: { lead: noise(forward), current, lag: noise(lagged), shocks } };
}

/** The same model in (x, E x'[forward]). */
function inSimsForm({ n, timing: { forward }, form }: ReturnType<typeof randomModel>) {
  const size = n + forward.length;
  return {
    gamma0: matrix(size, size, (i, j) =>
      i >= n
        ? Number(j === forward[i - n])
        : j < n
          ? form.current.data[i * n + j]
          : form.lead.data[i * n + forward[j - n]],
    ),
    gamma1: matrix(size, size, (i, j) => (i >= n ? Number(i === j) : j < n ? -form.lag.data[i * n + j] : 0)),
    psi: matrix(size, n, (i, j) => (i < n ? -form.shocks.data[i * n + j] : 0)),
    pi: matrix(size, forward.length, (i, j) => Number(i === n + j)),
  };
}

describe("the generalised Schur form", () => {
  it("finds the eigenvalues and an invariant subspace", () => {
    const stream = new Stream("qz");
    const cycle = matrix(4, 4, (i, j) => 0.9 * Number(j === (i + 1) % 4));
    for (const g of [cycle, matrix(12, 12, () => 0.4 * drawNormal(stream))]) {
      const { roots, basis } = present(stableSubspace(identity(g.rows), g, 1));
      for (const [k, { modulus }] of eigenvalues(g).reverse().entries())
        expect(roots[k].modulus).toBeCloseTo(modulus, 11);
      const image = multiply(g, basis);
      expect(largest(add(image, multiply(basis, multiply(transpose(basis), image)), -1))).toBeLessThan(1e-12);
    }
  });
});

describe("rational expectations", () => {
  it("gives one answer by QZ, by cyclic reduction and in Sims's form", () => {
    const verdicts = new Set<string>();
    for (let seed = 0; seed < 150; seed++) {
      const model = randomModel(seed);
      const { n, timing, form } = model;
      const { determinacy, transition, impact } = solveStructural(form);
      const solver = new ExpectationsSolver(n, n, timing);
      const sims = solveSims(inSimsForm(model));
      verdicts.add(determinacy.verdict);
      expect(sims.determinacy.verdict).toBe(determinacy.verdict);
      expect(solver.solveQuickly(form)).toBe(determinacy.verdict === "unique");
      if (!transition || !impact) continue;
      expect(
        largest(add(multiply(add(multiply(form.lead, transition), form.current), transition), form.lag)),
      ).toBeLessThan(1e-10);
      expect(largest(add(solver.impact, impact, -1))).toBeLessThan(1e-9);
      const next = multiply(present(sims.transition), present(sims.impact));
      for (const [k, value] of multiply(transition, impact).data.entries()) expect(next.data[k]).toBeCloseTo(value, 8);
    }
    expect([...verdicts].sort()).toEqual(["indeterminate", "no-stable-solution", "unique"]);
  });

  it("solves x = a x(+1) + u in any units, and in Klein's form", () => {
    for (const unit of [1, 1e-9, 1e9]) {
      const { impact, steadyState } = solveStructural({
        lead: [
          [-0.9 * unit, 0],
          [0, 0],
        ],
        current: [
          [unit, -1],
          [0, 1],
        ],
        lag: [
          [0, 0],
          [0, -0.5],
        ],
        shocks: [[0], [-1]],
        constant: [0, -1],
      });
      expect(present(impact).data[0] * unit).toBeCloseTo(1 / 0.55, 12);
      expect(present(steadyState)[0] * unit).toBeCloseTo(20, 10);
    }
    const { policy, transition } = solveKlein({
      lead: [
        [1, 0],
        [0, 0.9],
      ],
      current: [
        [0.5, 0],
        [-1, 1],
      ],
      predetermined: 1,
    });
    expect(present(policy).data[0]).toBeCloseTo(1 / 0.55, 12);
    expect(present(transition).data[0]).toBeCloseTo(0.5, 12);
  });

  it("tells a failed rank condition and a singular system from a wrong count", () => {
    const [none, shocks] = [matrix(2, 2), [[-1], [0]]];
    const rank = solveStructural({
      lead: [
        [0, 0],
        [0, 1],
      ],
      current: [
        [1, 0],
        [0, -0.5],
      ],
      lag: [
        [-1.5, 0],
        [0, 0],
      ],
      shocks,
    });
    expect(rank.determinacy).toMatchObject({ verdict: "rank-failure", outside: 1, forwardLooking: 1 });
    const twice = solveStructural({
      lead: none,
      current: [
        [1, 1],
        [2, 2],
      ],
      lag: [
        [-0.5, -0.5],
        [-1, -1],
      ],
      shocks,
    });
    expect(twice.determinacy.message).toContain("equations 1, 2 depend");
    expect(() => solveStructural({ lead: [[1]], current: none, lag: none, shocks })).toThrow("lead is 1 x 1");
  });

  it("gives the family of solutions of an indeterminate model", () => {
    // y = 2 E y' + e, in (y, E y'): the expectation follows an AR(1) with root 1/2, and its error is free.
    const form = {
      gamma0: [
        [1, -2],
        [1, 0],
      ],
      gamma1: [
        [0, 0],
        [0, 1],
      ],
      psi: [[1], [0]],
      pi: [[0], [1]],
    };
    const { determinacy, transition, impact, sunspots } = solveSims(form);
    expect(determinacy.verdict).toBe("indeterminate");
    expect(largest(add(present(impact), toMatrix([[0], [-0.5]]), -1))).toBeLessThan(1e-14);
    expect(largest(add(present(sunspots), toMatrix([[1], [0.5]]), -1))).toBeLessThan(1e-14);
    expect(multiply(present(transition), present(sunspots)).data[0]).toBeCloseTo(0.5, 14);
  });
});
