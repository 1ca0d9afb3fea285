import { multiply, submatrix, toMatrix, toRows } from "@smalln/linalg";
import { describe, expect, it } from "vitest";
import { external, fixture, fixturePath, hasExternal, jobsOf, prepare, rowWhere, warningCodes } from "#fixtures";
import { affineTermStructure } from "../affine-term-structure/model.js";
import macro from "../index.js";
import { determinateSolution, indeterminateSolution, type Solution } from "../lubik-schorfheide/solution.js";
import { smetsWouters } from "../smets-wouters/model.js";

const job = jobsOf(macro);
const assign = (names: string, values: readonly number[]) =>
  names
    .split(" ")
    .map((name, j) => `${name} = ${values[j]}`)
    .join(", ");
const closeTo = (found: readonly unknown[], expected: readonly number[], share: number) => {
  expect(found).toHaveLength(expected.length);
  for (const [j, value] of expected.entries()) expect(Math.abs(Number(found[j]) / value - 1)).toBeLessThan(share);
};

describe("lubik-schorfheide", () => {
  const structure = {
    tau: 1 / 3.18,
    beta: 1.0187 ** -0.25,
    kappa: 0.5,
    psi1: 1.33,
    psi2: 0.21,
    rhoR: 0.76,
    rhoG: 0.89,
    rhoZ: 0.86,
  };

  it("has the decision rules of an independent solver", () => {
    const { T } = determinateSolution(structure) as Solution;
    closeTo(toRows(T)[1].slice(2), [-0.6191745543793, 5.0128413954924, -0.5490734059262], 1e-9);
  });

  it("obeys its equations under indeterminacy, and is continuous at the boundary", () => {
    const { tau, beta, kappa, psi2 } = structure;
    const { T, R } = indeterminateSolution({ ...structure, psi1: 0.7 }, [0.3, -1, 2]) as Solution;
    const [now, next] = [R, multiply(T, R)].map(toRows);
    for (let shock = 0; shock < 4; shock++) {
      const [y, pi, r, g, z] = now.map((row) => row[shock]);
      expect(y).toBeCloseTo(next[0][shock] - tau * (r - next[1][shock]) + g, 9);
      expect(pi).toBeCloseTo(beta * next[1][shock] + kappa * (y - z), 9);
    }
    const boundary = 1 - (psi2 * (1 - beta)) / kappa;
    const inside = determinateSolution({ ...structure, psi1: boundary + 1e-4 }) as Solution;
    const outside = indeterminateSolution({ ...structure, psi1: boundary - 1e-4 }, [0, 0, 0]) as Solution;
    closeTo([...submatrix(outside.R, [0, 1, 2], [0, 1, 2]).data], [...inside.R.data.subarray(0, 9)], 0.01);
    expect(indeterminateSolution(structure, [0, 0, 0])).toMatch(/needs one sunspot/);
  });

  it.skipIf(!hasExternal)("filters US data at the published estimates", async () => {
    const names = "tau_inv r_star kappa psi1 psi2 rho_r rho_g rho_z sigma_r sigma_g sigma_z rho_gz pi_star";
    const fix = assign(names, [2.43, 1.87, 0.31, 1.29, 0.16, 0.68, 0.89, 0.82, 0.24, 0.18, 1.56, 0.9, 4.04]);
    const { tables } = await job("filter lubik-schorfheide", external("us-output-inflation-ffr"), {
      fix,
      method: "transport",
    });
    closeTo(
      tables.closeness.map(({ loss }) => loss),
      [59.40139003, 47.03739868, 24.20040394],
      1e-6,
    );
    closeTo(
      tables.final.map(({ estimate }) => estimate),
      [-1.78068719, 0.17414954, -0.47633449, -0.30369953, -2.41448509],
      1e-6,
    );
    expect(tables.final.every(({ stdError }) => stdError === 0)).toBe(true);
    expect(tables.map[0]).toMatchObject({ map: expect.closeTo(1.741699177, 8), model: expect.closeTo(1.917636364, 8) });
    expect(rowWhere(tables["state-correlations"], { state: "g", with: "g" }).model).toBeCloseTo(0.89, 10);
  });

  it.skipIf(!hasExternal)("has the published estimates when the prior counts twice", async () => {
    const options = { priorWeight: 2, starts: 1 };
    const { estimates } = await job("fit lubik-schorfheide", external("us-output-inflation-ffr"), options);
    const printed = [2.43, 1.87, 0.31, 1.29, 0.16, 0.68, 0.89, 0.82, 0.24, 0.18, 1.56, 0.9, 4.04];
    // The data are rebuilt from public series, and are not the authors' own.
    expect(estimates.map(({ estimate }) => estimate)).toBeNear(printed, 0.04, 0.005);
  });

  it.skipIf(!hasExternal)("fits US data as an independent implementation does", async () => {
    const result = await job("fit lubik-schorfheide", external("us-output-inflation-ffr"), {
      longRun: "hac",
      starts: 1,
    });
    const theta = [
      3.13088, 1.92027, 0.19955, 1.30314, 0.1041, 0.73633, 0.89633, 0.82659, 0.23653, 0.17455, 1.68803, 0.9, 4.09831,
    ];
    const errors = [
      6.0415, 0.33383, 0.43059, 0.20664, 0.50159, 0.038549, 0.05562, 0.073561, 0.043497, 0.047545, 0.65514, 0.31564,
      0.74884,
    ];
    closeTo(
      result.estimates.map(({ estimate }) => estimate),
      theta,
      1e-3,
    );
    closeTo(
      result.estimates.map(({ stdError }) => stdError),
      errors,
      0.01,
    );
    closeTo(
      result.tests.map(({ statistic }) => statistic),
      [120.7426, 54.8761, 45.2966, 20.5699],
      4e-4,
    );
    closeTo(
      result.tests.map(({ criticalValue }) => criticalValue),
      [99.652, 54.509, 27.274, 29.657],
      0.01,
    );
    expect(warningCodes(result)).toEqual(expect.arrayContaining(["boundary", "indefinite-curvature"]));
  });
});

describe("watson", () => {
  it.skipIf(!hasExternal)("filters US output as an independent implementation does", async () => {
    const fix = assign("drift ar1 ar2 sd.trend sd.cycle", [0.77, 1.2, -0.3, 0.6, 0.8]);
    const options = { column: "100*log(gdp)", fix, method: "transport", lossWeights: 1 };
    const data = external("us-real-gdp-1947-2023");
    const given = await job("filter watson", data, { ...options, initial: "trend = 768.18623629 + 0.77" });
    expect(rowWhere(given.tables.final, { state: "cycle" }).estimate).toBeCloseTo(-1.475137, 5);
    expect(Number(given.summary.loss) / 307).toBeCloseTo(218.117, 2);
  });

  it("starts the trend where the gaps average zero", async () => {
    const options = { column: "100*log(realgdp)", method: "transport", starts: 1 };
    const { tables } = await job("filter watson", fixture("us-gdp-consumption"), options);
    expect(
      tables.coupling.reduce((sum, { coupling, observed }) => sum + Number(coupling) - Number(observed), 0),
    ).toBeCloseTo(0, 6);
  });
});

describe("affine-term-structure", () => {
  const theta = [
    0.441, 0.003, 0.023, 0.037, 1.254, -0.026, 0.536, 0.999, 0.022, 0.963, 0.018, 0.209, 0.723, 0.958, 0.012, 0.071,
    0.004, 0.908, 0.102, 0.011, 0.133, 0.77,
  ];

  it("prices a two-period bond without arbitrage", async () => {
    const data = { a: Array.from({ length: 40 }, (_, t) => 5 + Math.sin(t * t)) };
    const problem = await prepare(affineTermStructure, data, { columns: "a", maturities: 2 });
    const { d } = problem.stateSpace.system(Float64Array.from(theta));
    // At zero factors the next short rate is normal under the pricing measure, and the price is its lognormal mean.
    const delta1 = toMatrix([theta.slice(1, 4).map((value) => value / 100)]);
    const mean = 0.00441 + multiply(delta1, toMatrix(theta.slice(4, 7).map((value) => [value]))).data[0];
    const logPrice = -0.00441 - mean + delta1.data.reduce((sum, value) => sum + value * value, 0) / 2;
    expect(d[0]).toBeCloseTo((-1200 * logPrice) / 2, 12);
  });

  it.skipIf(!hasExternal)("filters six yields with three shocks", async () => {
    const options = { columns: "r1,r3,r6,r12,r36,r60", maturities: "1,3,6,12,36,60", percentConvexity: true };
    const data = external("us-zero-coupon-yields");
    const { parameters } = await prepare(affineTermStructure, data, options);
    const fix = assign(parameters.map(({ name }: { name: string }) => name).join(" "), theta);
    const { summary, tables } = await job("filter affine-term-structure", data, {
      ...options,
      fix,
      method: "transport",
    });
    expect(summary.innovationRank).toBe(3);
    expect(summary.loss).toBeCloseTo(286.5202, 3);
    closeTo(
      tables.final.map(({ estimate }) => estimate),
      [-0.24492246, -2.03043042, -1.31597449],
      1e-5,
    );
  });
});

describe("smets-wouters", () => {
  it("is the model of the .mod file that Dynare's values check", async () => {
    const [named, file] = [
      await job("solve smets-wouters", undefined),
      await job("solve dsge", undefined, { model: fixturePath("sw2007.mod") }),
    ];
    for (const table of ["decision-rules", "moments"]) expect(named.tables[table]).toEqual(file.tables[table]);
  });

  it.skipIf(!hasExternal).each([
    [7, 36],
    [6, 34],
    [5, 31],
    [4, 28],
  ])("has innovations of rank %i, and %i parameters", async (shocks, count) => {
    const data = external("smets-wouters-us");
    const { parameters } = await prepare(smetsWouters, data, { shocks });
    expect(parameters.filter(({ prior }: { prior?: unknown }) => prior)).toHaveLength(count);
    const { summary } = await job("filter smets-wouters", data, {
      shocks,
      rows: [151, 230],
      free: "none",
      method: "transport",
    });
    expect(summary.innovationRank).toBe(shocks);
  });

  it.skipIf(!hasExternal)("has a Kalman filter, although its states' covariance is singular", async () => {
    const { summary } = await job("filter smets-wouters", external("smets-wouters-us"), {
      rows: [221, 230],
      free: "none",
    });
    expect(summary.diffuseLogLik).toBeLessThan(0);
  });
});
