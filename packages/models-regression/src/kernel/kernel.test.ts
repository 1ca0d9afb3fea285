import { expect, it } from "vitest";
import { fixture, jobsOf, warningCodes } from "#fixtures";
import plugin from "../index.js";

const job = jobsOf(plugin);
const cars = fixture("cars-stopping");
const options = { formula: "dist ~ speed", bandwidth: 0.5, responseBandwidth: 8, at: 34 };

it("gives at new rows the averages that R gives with dnorm weights", async () => {
  const { tables } = await job("fit kernel", cars, { ...options, predict: { speed: [10, 17.5] } });
  expect(tables.predictions.map(({ mean }) => mean)).toBeNear([25.958858747599, 47.886992277199], 1e-9);
  expect(tables.predictions.map(({ q50 }) => q50)).toEqual([26, 46]);
  expect(tables["conditional-distribution"].map(({ cdf }) => cdf)).toBeNear([0.876894912833, 0.274113521756], 1e-9);
  expect(tables["conditional-distribution"].map(({ density }) => density)).toBeNear(
    [0.020972932725, 0.019879860375],
    1e-9,
  );
});

it("gives a level's own mean when other levels have no weight", async () => {
  const data = { g: ["a", "b", "c", "a", "b", "c"], y: [1, 10, 100, 3, 30, 300] };
  const { tables } = await job("fit kernel", data, { formula: "y ~ g", mismatch: 0, predict: { g: ["c", "a"] } });
  expect(tables.predictions.map(({ mean }) => mean)).toBeNear([200, 2], 1e-12);
});

it("warns far from the data, where it gives the nearest row", async () => {
  const result = await job("fit kernel", cars, { ...options, predict: { speed: [1000] } });
  expect(result.tables.predictions[0].mean).toBeNear(85, 1e-9);
  expect(warningCodes(result)).toEqual(["few-neighbours", "extrapolation"]);
});
