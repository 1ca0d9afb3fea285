import { expect, it } from "vitest";
import { jobsOf } from "#fixtures";
import plugin from "../index.js";

const job = jobsOf(plugin);
const x = Array.from({ length: 100 }, (_, i) => ((37 * i) % 100) - 49.5);
const data = { x, y: x.map((value, i) => Number(value > 0 !== (i % 5 === 0))) };
const options = { formula: "y ~ x", family: "binomial", truth: "(Intercept) = 0, x = 0.4" };

it("swaps the responses of the most extreme rows, and no others", async () => {
  const draw = async (mislabel?: number) => (await job("simulate glm", data, { ...options, mislabel })).tables.data;
  const [clean, swapped] = [await draw(), await draw(0.04)];
  const changed = x.filter((_, i) => clean[i].y !== swapped[i].y);
  expect(changed.sort((a, b) => a - b)).toEqual([-49.5, -48.5, 48.5, 49.5]);
});

it("refuses a share that swaps nothing, and other families", async () => {
  await expect(job("simulate glm", data, { ...options, mislabel: 0.001 })).rejects.toThrow(/less than one pair/);
  await expect(job("simulate glm", data, { ...options, family: "poisson", mislabel: 0.1 })).rejects.toThrow(/binomial/);
});
