import { expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, warningCodes } from "#fixtures";
import plugin from "../index.js";

const job = jobsOf(plugin);
const [x, y] = [0, 50].map((first) => columnsOf(fixture("nile")).volume.slice(first, first + 50));
const year = x.map((_, t) => 2000 - t);

it.each([
  ["fit var", { columns: "x,y", order: 1 }],
  ["fit vecm", { columns: "x,y", lags: 1, rank: "1" }],
  ["fit mar", { column: "x", order: "1,0" }],
  ["fit ar-arch", { column: "x - 900", order: "1,1" }],
  ["fit gcov", { residual: "x - a * lag(x)", start: "a = 0" }],
  ["fit cointegrating-regression", { formula: "y ~ x" }],
  ["fit conditional-moments", { columns: "x", mean: "m", variance: "v", start: "m = 900, v = 20000" }],
])("%s trims a late start, and warns of that and of dates that run backwards", async (command, options) => {
  const late = await job(command, { year: [2001, ...year], x: [null, ...x], y: [0, ...y] }, options);
  const plain = await job(command, { x, y }, options);
  expect(warningCodes(late)).toEqual(expect.arrayContaining(["rows-dropped", "time-backwards"]));
  expect(late.estimates).toEqual(plain.estimates);
});
