import { toMatrix } from "@smalln/linalg";
import { describe, expect, it } from "vitest";
import { ScoringSolver } from "./scoring.js";

const solverOf = (equations) => new ScoringSolver({ equations, information: (out) => out.data.set([1, 0, 0, 1]) }, 2);

describe("ScoringSolver", () => {
  it("solves equations that are no gradient, with a poor information or a given factor", () => {
    const solver = solverOf(([a, b], out) => {
      out.set([20 * Math.atan(3 - a) + 0.2 * (b - 2), 0.05 * Math.log(2 / b)]);
      return b > 0;
    });
    for (const known of [
      undefined,
      toMatrix([
        [3, 0],
        [0, 0.2],
      ]),
    ]) {
      const x = Float64Array.of(-30, 9);
      expect(solver.solve(x, 1e-22, known)).toBe("converged");
      expect(x).toBeNear([3, 2], 1e-8);
    }
    expect(solver.solve(Float64Array.of(0, -1), 1e-22)).toBe("bad-start");
  });

  it("says when there is no root", () => {
    const solver = solverOf((_, out) => Boolean(out.fill(1)));
    expect(solver.solve(new Float64Array(2), 1e-12)).toBe("not-converged");
  });
});
