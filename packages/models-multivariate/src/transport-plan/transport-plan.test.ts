import { expect, it } from "vitest";
import { jobsOf, reference, smalln, temporaryFile, warningCodes } from "#fixtures";
import multivariate from "../index.js";

const pot = reference("transport-plan");
const fit = (options: object, from = pot.from) =>
  jobsOf(multivariate)("fit transport-plan", from, {
    ...{ columns: "x,y,z", onto: pot.onto, weights: "w", ontoWeights: "w" },
    ...options,
  });

it.each([
  ["exact", { epsilon: 0 }],
  ["sinkhorn", { epsilon: 2 }],
  ["sinkhorn-log", { epsilon: 2, logDomain: true }],
  ["sinkhorn-log", { epsilon: 0.05 }],
])("gives POT's cost, plan and projection by the solver %s with %j", async (solver, options) => {
  const { estimates, summary, tables } = await fit(options);
  const expected = pot[options.epsilon];
  const plan = new Array(12 * 9).fill(0);
  for (const { row, onto, mass } of tables.plan) plan[9 * (Number(row) - 1) + Number(onto) - 1] = mass;
  expect(summary.solver).toBe(solver);
  expect(estimates[0].estimate).toBeNear(expected.cost, 1e-7);
  expect(plan).toBeNear(expected.plan, 0, 1e-8);
  expect(tables.projection.map(({ projection }) => projection)).toBeNear(expected.projection, 1e-6);
});

it("sorts a single column", async () =>
  expect((await fit({ columns: "x" })).estimates[0].estimate).toBeNear(pot.line, 1e-12));

it("moves a shifted grid, full of ties, by its shift alone", async () => {
  const x = Array.from({ length: 200 }, (_, k) => k % 5);
  const y = x.map((_, k) => Math.floor(k / 5) % 4);
  const onto = { x: x.map((value) => value + 3).reverse(), y: y.map((value) => value - 4).reverse() };
  const { estimates } = await fit({ columns: "x,y", onto, weights: undefined, ontoWeights: undefined }, { x, y });
  expect(estimates.map(({ estimate }) => estimate)).toBeNear([25, 5], 1e-12);
});

it("gives a point without weight no projection", async () => {
  const result = await fit({}, { ...pot.from, w: [0, ...pot.from.w.slice(1)] });
  expect(result.tables.projection[0].projection).toBeNull();
  expect(warningCodes(result)).toContain("no-mass");
});

it.each([
  [{ weights: "x" }, /the weight x is negative/],
  [{ ontoColumns: "x,y,q" }, /--onto: there is no column "q"/],
  [{ logDomain: true }, /need an --epsilon/],
  [{ epsilon: 0.05, maxIterations: 3 }, /missed the margins after 3 sweeps/],
])("refuses %j", (options, message) => expect(fit(options)).rejects.toThrow(message));

it("runs from the command", () => {
  const [from, onto] = [temporaryFile("a.csv", "x\n0\n1\n"), temporaryFile("b.csv", "x\n5\n3\n")];
  const { stdout } = smalln(["fit", "transport-plan", from, "--columns", "x", "--onto", onto, "--format", "json"]);
  expect(JSON.parse(stdout).estimates[0].estimate).toBe((3 ** 2 + 4 ** 2) / 2);
});
