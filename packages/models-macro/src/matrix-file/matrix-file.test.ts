import { expect, it } from "vitest";
import { fixture, fixturePath, jobsOf, rowWhere } from "#fixtures";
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
  await expect(solve(STRUCTURAL.replace("-0.3", "rho"))).rejects.toThrow('lag, row 1, column 1: "rho" is not defined');
  await expect(solve(STRUCTURAL.replace("[[-1]]", "[[-1], [0]]"))).rejects.toThrow(
    "shocks is 2 x 1, but must be 1 x 1",
  );
  await expect(solve(STRUCTURAL.replace("lag", "lags"))).rejects.toThrow('no "lags"');
  await expect(solve(STRUCTURAL, { fix: "rho = 1" })).rejects.toThrow('no parameter "rho"');
});

/** From R's lm on demeaned inflation and its lag: the slope, and the root of the centred residuals' mean square. */
const [slope, sd] = [0.8628280215, 0.3136971889];
const SHARED =
  "parameters: {beta: 0.9, rho: 0.5, stderr e: 0.3}\nshock-names: [e]\nobserved: [infl]\nfree: [rho, stderr e]\n";
/** infl = beta E[infl(+1)] + u, where u is an AR(1). So infl is an AR(1) whose errors are e / (1 - beta rho). */
const FORMS = {
  structural:
    "variables: [u, infl]\nlead: [[0, 0], [0, -beta]]\ncurrent: [[1, 0], [-1, 1]]\nlag: [[-rho, 0], [0, 0]]\nshocks: [[-1], [0]]",
  klein:
    "variables: [u, infl]\nlead: [[1, 0], [0, beta]]\ncurrent: [[rho, 0], [-1, 1]]\npredetermined: 1\nshocks: [[1]]",
  sims: `variables: [u, infl, expected]\ndefinitions: {slope: 2 * rho}\ngamma0: [[1, 0, 0], [-1, 1, -beta], [0, 1, 0]]
gamma1: [[slope / 2, 0, 0], [0, 0, 0], [0, 0, 1]]\npsi: [[1], [0], [0]]\npi: [[0], [0], [1]]`,
};

it.each(Object.entries(FORMS))("estimates the %s form as least squares does", async (form, matrices) => {
  const model = { name: "m.yaml", text: `form: ${form}\n${SHARED}${matrices}` };
  const { estimates, tables } = await job("fit dsge", fixture("us-nk-quarterly"), { model, lags: 1, starts: 1 });
  expect(estimates.map(({ estimate }) => estimate)).toBeNear([slope, sd * (1 - 0.9 * slope)], 1e-6);
  expect(rowWhere(tables.responses, { series: "infl", horizon: 2 }).estimate).toBeNear(sd * slope ** 2, 1e-6);
});

it("gives the example file the responses of its .mod twin", async () => {
  const [yaml, mod] = await Promise.all(
    ["nk3.yaml", "nk3.mod"].map(async (name) => {
      const options = { model: fixturePath(name), fix: "hab = 0.4", impulses: 3, variables: "gap, infl, rate" };
      return (await job("solve dsge", undefined, options)).tables.responses.map(({ estimate }) => Number(estimate));
    }),
  );
  expect(yaml).toBeNear(mod, 1e-10, 1e-14);
});

it("solves an indeterminate .mod file, and fits it once its sunspot is a shock", async () => {
  const text = "var p; varexo e; model(linear); p = 2*p(+1) + e; end;";
  const { coefficients } = (await job("solve dsge", undefined, { model: { name: "m.mod", text } })).tables;
  // p = E[p](-1) + sunspot, and E[p(+1)] = (p - e) / 2.
  const effect = (variable: string, term: string) => rowWhere(coefficients, { variable, term }).coefficient;
  expect([effect("p", "sunspot1"), effect("next p", "sunspot1"), effect("p", "e"), effect("next p", "e")]).toBeNear(
    [1, 0.5, 0, -0.5],
    0,
    1e-10,
  );
  const restated = `var infl next; varexo s; parameters a; a = 2;
    model(linear); infl = a*next; infl = next(-1) + s; end; shocks; var s; stderr 1; end; varobs infl;`;
  const options = { model: { name: "m.mod", text: restated }, free: "a, stderr s", lags: 1, starts: 1 };
  const { estimates } = await job("fit dsge", fixture("us-nk-quarterly"), options);
  expect(estimates.map(({ estimate }) => estimate)).toBeNear([1 / slope, sd], 1e-6);
});
