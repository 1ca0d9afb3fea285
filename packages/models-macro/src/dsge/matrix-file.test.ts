import { expect, it } from "vitest";
import { jobsOf } from "#fixtures";
import macro from "../index.js";

const job = jobsOf(macro);
const solve = (text: string, options = {}) =>
  job("solve dsge", undefined, { model: { name: "m.yaml", text }, ...options });
const coefficients = async (text: string) =>
  (await solve(text)).tables.coefficients.map(({ coefficient }) => coefficient);
const STRUCTURAL = "{form: structural, lead: [[-0.5]], current: [[1]], lag: [[-0.3]], shocks: [[-1]]}";

it("solves each form as the method of undetermined coefficients does", async () => {
  const root = 1 - Math.sqrt(0.4);
  expect(await coefficients(STRUCTURAL)).toBeNear([root, 1 / (1 - 0.5 * root)], 1e-10);
  // x = 0.9 E[x(+1)] + u, where u is an AR(1) with slope 0.5.
  const klein = "{form: klein, lead: [[1, 0], [0, 0.9]], current: [[0.5, 0], [-1, 1]], predetermined: 1}";
  expect(await coefficients(klein)).toBeNear([0.5, 1 / 0.55], 1e-10);
  const sims = "{form: sims, gamma0: [[1, 0], [0, 0.9]], gamma1: [[0.5, 0], [-1, 1]], psi: [[1], [0]], pi: [[0], [1]]}";
  expect((await coefficients(sims)).slice(4)).toBeNear([1, 1 / 0.55], 1e-10);
});

it("gives an indeterminate model its sunspot", async () => {
  const { summary, tables } = await solve("{form: sims, gamma0: [[1]], gamma1: [[0.5]], psi: [[0]], pi: [[1]]}");
  expect(summary.solution).toBe("indeterminate");
  expect(tables.coefficients.at(-1)).toMatchObject({ term: "sunspot1", coefficient: expect.closeTo(1) });
});

it("refuses what it cannot read or would ignore", async () => {
  await expect(solve("form: [")).rejects.toThrow("not YAML");
  await expect(solve("")).rejects.toThrow("form must be");
  await expect(solve(STRUCTURAL.replace("-0.3", "rho"))).rejects.toThrow("lag must be");
  await expect(solve(STRUCTURAL.replace("lag", "lags"))).rejects.toThrow('no "lags"');
  await expect(solve(STRUCTURAL, { fix: "rho = 1" })).rejects.toThrow("--fix needs a .mod file");
});
