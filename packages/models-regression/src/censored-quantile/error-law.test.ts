import { rowOf } from "@smalln/linalg";
import { normal } from "@smalln/numerics";
import { Stream } from "@smalln/rng";
import { expect, it } from "vitest";
import { goodnessOfFit } from "#fixtures";
import { normalErrors, stratifiedErrors } from "./error-law.js";

it("gives every row one error in each stratum, and every sample the whole law", () => {
  const n = 5000;
  const errors = stratifiedErrors(normalErrors, 3, n, new Stream(1));
  const samples = [0, 1, 2].map((s) => rowOf(errors, s));
  const strata = (i: number) => samples.map((sample) => Math.floor(3 * normal.cdf(sample[i]))).sort();
  expect(new Set(Array.from({ length: n }, (_, i) => strata(i).join()))).toEqual(new Set(["0,1,2"]));
  for (const sample of samples) {
    let at = 0;
    expect(goodnessOfFit(() => sample[at++], normal.cdf, n)).toBeGreaterThan(0.001);
  }
});
