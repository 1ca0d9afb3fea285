import { BfgsMinimiser } from "@smalln/numerics";
import { expect, it } from "vitest";
import { createContext } from "./context.js";
import { multiStart } from "./multi-start.js";

function wells(tilt: number, starts: number[]) {
  const bfgs = new BfgsMinimiser({ value: ([x]) => (x * x - 1) ** 2 + tilt * x }, 1);
  return multiStart(createContext(), {
    label: "starts",
    terms: ["x"],
    count: starts.length,
    scales: [0.1],
    search: (x, index) => ({ status: bfgs.minimise(x.fill(starts[index])), value: bfgs.value }),
  });
}

it("keeps the lowest minimum, and says when one start alone found it", async () => {
  const { best, findings } = await wells(0.1, [1.1, -1.1, 0.9]);
  expect(best.start).toBe(1);
  expect(findings.warnings?.map(({ code }) => code)).toEqual(["starts-disagree"]);
});

it("reports equally good minima that lie apart, and starts that fail", async () => {
  const { spread, findings } = await wells(0, [1.1, -1.1, Number.NaN]);
  expect(spread[0]).toBeNear(2, 1e-5);
  expect(findings.warnings?.map(({ code }) => code)).toEqual(["replicates-failed", "several-optima"]);
  await expect(wells(0, [Number.NaN])).rejects.toThrow(/other starting values/);
});
