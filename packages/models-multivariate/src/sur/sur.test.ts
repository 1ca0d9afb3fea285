import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, reference, rowWhere, smalln, temporaryFile, warningCodes } from "#fixtures";
import plugin from "../index.js";

const job = jobsOf(plugin);
const expected = reference("sur");
const long = columnsOf(fixture("grunfeld-greene"));
const ofFirm = (firm, name) => long[name].filter((_, i) => long.firm[i] === firm);

/** Columns y1, v1, c1, y2, ... and a formula for each firm. */
function wide(firms) {
  const entries = firms.flatMap((firm, i) =>
    Object.entries({ y: "invest", v: "value", c: "capital" }).map(([short, name]) => [
      short + (i + 1),
      ofFirm(firm, name),
    ]),
  );
  const ids = firms.map((_, i) => i + 1);
  const equal = ["v", "c"].map((x) => ids.map((i) => `y${i}.${x}${i}`).join(" = ")).join(", ");
  return { data: Object.fromEntries(entries), formula: ids.map((i) => `y${i} ~ v${i} + c${i}`), equal };
}
const { data, formula, equal } = wide(expected.two_firms.firms);
const sur = (options, table = data) => job("test sur", table, { formula, ...options });
const scalars = (result, k = 0) => result.tables.corrections[k];
const pValues = (result) => result.tests.map(({ pValue }) => pValue ?? -1);

describe.each(["two_firms", "five_firms"])("Grunfeld's %s", (key) => {
  const { firms, peer, variants } = expected[key];
  const system = wide(firms);
  const n = 3 * firms.length;
  const test = (options) =>
    job("test sur", system.data, { formula: system.formula, null: ["y1.c1", system.equal], ...options });

  it.each([
    ["zellner_RL", "none", "rl"],
    ["zellner_ML", "none", "ml"],
    ["parks_LS_RL", "ls", "rl"],
  ])("equals systemfit: %s", async (name, rho, sigma) => {
    const result = await test({ rho, sigma });
    const rows = result.estimates.slice(0, n);
    expect(rows.map(({ estimate }) => estimate)).toBeNear(peer[name].beta, 1e-6);
    expect(rows.map(({ stdError }) => stdError / Math.sqrt(result.summary.sigma2))).toBeNear(
      peer[name].se_unscaled,
      1e-6,
    );
    expect(result.tests.findLast((row) => row.test === "f" && row.correction === "none").statistic).toBeNear(
      peer[name].theil_F,
      1e-6,
    );
  });

  it("finds the rho of R's arima", async () => {
    const { tables } = await test({ rho: "ml" });
    expect(tables.equations.map(({ rho }) => rho)).toBeNear(peer.rho_ML, 0, 1e-4);
  });

  it.each(variants.flatMap((variant) => ["printed", "corrected"].map((expansion) => ({ ...variant, expansion }))))(
    "matches an independent implementation: $rho_estimator, $sigma_estimator, $expansion",
    async (variant) => {
      const { expansion } = variant;
      const wanted = variant[expansion];
      const options = { rho: variant.rho_estimator, sigma: variant.sigma_estimator.toLowerCase(), expansion };
      const joint = await test({ ...options, null: system.equal });
      const single = await test({ ...options, null: "y1.c1", oneSided: "greater" });
      const row = (result, name, correction, form) => rowWhere(result.tests, { test: name, correction, form });
      const { xi1, xi2, q1, q2, kappa0 } = scalars(joint);
      const ours = {
        ...{ xi1, xi2, q1, q2, kappa0, p1: scalars(single).p1, p2: scalars(single).p2 },
        z_crit_5pct_one_sided: row(single, "z", "edgeworth").criticalValue,
        t_crit_5pct_one_sided: row(single, "t", "edgeworth").criticalValue,
        t_CF: row(single, "t", "cornish-fisher", "direct").statistic,
        chi2_crit_5pct: row(joint, "wald", "edgeworth").criticalValue,
        F_crit_5pct: row(joint, "f", "edgeworth").criticalValue,
        F_CF: row(joint, "f", "cornish-fisher", "direct").statistic,
      };
      for (const [name, value] of Object.entries(ours)) expect(value, name).toBeNear(wanted[name], 1e-5);
      expect(row(joint, "f", "cornish-fisher", "monotone").statistic).toBeNear(
        q2 < 0 ? wanted.F_CF : wanted.F_inverted,
        1e-5,
      );
      expect([joint.summary.sigma2, joint.summary.regressorRank]).toBeNear([variant.sigma2, variant.K], 1e-6);
      expect(joint.tables["error-covariance"].map(({ covariance }) => covariance)).toBeNear(variant.Sigma, 1e-6);
      if (wanted.kappa_rho)
        expect(joint.tables.equations.map(({ kappaRho }) => kappaRho)).toBeNear(wanted.kappa_rho, 1e-5);
    },
  );
});

describe("identities", () => {
  it("runs all 25 pairs of estimators", async () => {
    const found = new Set();
    for (const rho of ["ls", "dw", "gl", "pw", "ml"])
      for (const sigma of ["ul", "rl", "gl", "ig", "ml"])
        found.add(
          rowWhere((await sur({ rho, sigma, null: equal })).tests, { recommended: true, form: "monotone" }).pValue,
        );
    expect(found.size).toBe(25);
    expect(pValues(await sur({ sigma: "ig", glsSteps: 1 }))).toEqual(pValues(await sur({ sigma: "gl" })));
    expect((await sur({ sigma: "ml" })).summary.sigma2).toBeNear(40 / 34, 1e-9);
  });

  it("needs no correction when the covariance is known", async () => {
    for (const options of [
      { formula: formula[0], rho: "none", null: "y1.v1, y1.c1" },
      { rho: "0.4, 0.2", knownSigma: "4, 1, 1, 1", null: equal },
    ]) {
      const result = await sur(options);
      expect([scalars(result).q1, scalars(result).q2]).toBeNear([0, 0], 0, 1e-10);
      expect(rowWhere(result.tests, { recommended: true })).toMatchObject({ test: "f", correction: "none" });
    }
  });

  it("gives one equation the same correction whether Sigma is full, diagonal or known", async () => {
    const one = { formula: formula[0], null: "y1.v1, y1.c1" };
    const full = pValues(await sur(one));
    expect(pValues(await sur({ ...one, diagonal: true }))).toBeNear(full, 1e-9);
    expect(pValues(await sur({ ...one, knownSigma: 7 }))).toBeNear(full, 1e-9);
  });

  it("recovers an equation's own t law under a diagonal Sigma", async () => {
    // t is then the least-squares t on T - n degrees of freedom, so the shift is that from t(2T - 2n) to t(T - n).
    const { p1, p2 } = scalars(await sur({ rho: "none", diagonal: true, null: "y1.c1" }));
    expect([p1, p2]).toBeNear([0.25, 0.25], 1e-9);
  });

  it("gives Hotelling's expansion for identical regressors", async () => {
    const same = {
      formula: ["y1 ~ v1 + c1", "y2 ~ v1 + c1"],
      rho: "none",
      sigma: "ul",
      null: ["y1.c1", "y1.c1, y2.c1"],
    };
    const [corrected, printed] = [await sur(same), await sur({ ...same, expansion: "printed" })];
    expect([scalars(corrected).p1, scalars(corrected).p2, scalars(printed).p1]).toBeNear([0.25, 0.25, 0], 0, 1e-9);
    expect([scalars(corrected, 1).xi1, scalars(corrected, 1).xi2]).toBeNear([2, 4], 1e-9);
  });

  it("does not depend on units, offsets or the order of equations", async () => {
    const base = pValues(await sur({ null: "y1.v1, y2.c2" }));
    const power = fc.integer({ min: -8, max: 8 }).map((k) => 10 ** k);
    await fc.assert(
      fc.asyncProperty(power, power, async (a, b) => {
        const changed = {
          ...data,
          y1: data.y1.map((y, t) => a * (y + 1e4 + 3 * data.c1[t])),
          v2: data.v2.map((v) => b * (v + 1e5)),
        };
        expect(
          pValues(
            await sur(
              {
                formula: formula.toReversed(),
                null: "y2.c2, 2*y1.v1 + y2.c2 = 0".replace("2*y1.v1", `${2 / a}*y1.v1`),
              },
              changed,
            ),
          ),
        ).toBeNear(base, 1e-6);
      }),
      { numRuns: 10 },
    );
  });

  it("inverts the corrected test into an interval", async () => {
    const { intervals } = await job("fit sur", data, { formula, ci: "cornish-fisher" });
    const { tests } = await sur({ null: `y1.c1 = ${rowWhere(intervals, { term: "y1.c1" }).low}` });
    expect(rowWhere(tests, { recommended: true }).pValue).toBeNear(0.05, 1e-8);
  });

  it("keeps the sign of t in the bootstrap of a lower tail", async () => {
    const { tests } = await sur({ null: "y1.c1 = 0.3", oneSided: "less", bootstrap: 99 });
    const { statistic } = rowWhere(tests, { test: "t", correction: "none" });
    expect(statistic).toBeLessThan(-4);
    expect(rowWhere(tests, { correction: "bootstrap" })).toMatchObject({ statistic, pValue: 0.01 });
  });

  it("reports a p-value that falls as the statistic grows", async () => {
    const value = fc.double({ min: -3, max: 0.12, noNaN: true });
    const reported = async (b) => rowWhere((await sur({ null: `y1.c1 = ${b}` })).tests, { recommended: true }).pValue;
    await fc.assert(
      fc.asyncProperty(
        value,
        value,
        async (a, b) => (await reported(Math.min(a, b))) <= (await reported(Math.max(a, b))) * (1 + 1e-9),
      ),
      { numRuns: 25 },
    );
    const far = await sur({ null: "y1.c1 = -1" });
    expect(rowWhere(far.tests, { test: "t", form: "direct" }).pValue).toBeNull();
    expect(warningCodes(far)).toContain("not-monotone");
  });
});

describe("data", () => {
  const byFirm = {
    formula: "invest ~ value + capital",
    by: "firm",
    time: "year",
    null: "Chrysler.value = `US Steel.value`",
  };
  const rowsOf = (keep) =>
    Object.fromEntries(Object.entries(long).map(([name, values]) => [name, keep.map((i) => values[i])]));
  const all = [...long.firm.keys()];

  it("reads long data in any order, and simulates it in that order", async () => {
    const five = wide(expected.five_firms.firms);
    const shuffled = rowsOf(all.map((i) => (37 * i) % 100));
    const result = await job("test sur", shuffled, byFirm);
    expect(pValues(result)).toBeNear(
      pValues(await job("test sur", five.data, { formula: five.formula, null: "y2.v2 = y5.v5" })),
      1e-8,
    );
    const { tables } = await job("simulate sur", shuffled, { ...byFirm, null: undefined });
    expect(tables.data.map(({ firm }) => firm)).toEqual(shuffled.firm);
    for (const { firm, invest } of tables.data) if (firm === "Westinghouse") expect(invest).toBeLessThan(150);
  });

  it.each([
    [() => job("test sur", rowsOf(all.filter((i) => long.year[i] !== 1940)), byFirm), /jumps from 1939 to 1941/],
    [() => job("test sur", rowsOf(all.slice(0, -1)), byFirm), /"US Steel" has 19/],
    [() => sur({}, { ...data, v2: data.v2.with(4, null) }), /row 5 has no value/],
    [() => sur({}, { ...data, y2: data.y1.map((y) => 1 - y) }), /"y2" follows from the others/],
    [() => sur({}, { ...data, c2: data.v2 }), /equation "y2": the term "c2" is collinear/],
    [() => sur({}, { ...data, y2: data.v2 }), /"y2" fits perfectly/],
    [() => sur({ null: "y1.(rho) = 0" }), /only the regression coefficients/],
    [() => sur({ null: equal, oneSided: "greater" }), /single equation/],
    [() => sur({ rho: "1" }), /--rho must be/],
    [() => sur({ knownSigma: "1, 2, 2, 1" }), /positive definite/],
    [
      () => job("test sur", rowsOf(all.filter((i) => long.year[i] < 1949)), { ...byFirm, sigma: "ul" }),
      /--sigma ul needs/,
    ],
    [
      () => sur({ formula: "y1 ~ 1", rho: "pw", null: "y1.(Intercept)" }, { y1: data.y1.map((_, t) => 1.5 ** t) }),
      /outside \(-1, 1\)/,
    ],
  ])("names what is wrong (%#)", async (attempt, message) => {
    await expect(attempt()).rejects.toThrow(message);
  });

  it("warns of a lagged response", async () => {
    expect(warningCodes(await sur({ formula: ["y1 ~ lag(y1)", formula[1]] }))).toContain("endogenous-regressor");
  });
});

it("calibrates: the correction brings the size towards 5%, and the exact case holds it", async () => {
  const { tables } = await job("calibrate test sur", data, { formula, null: equal, replicates: 800 });
  const size = (correction, form) => rowWhere(tables.tests, { test: "f", correction, form, nominal: 0.05 }).size;
  expect(size("none")).toBeGreaterThan(0.09);
  expect(size("cornish-fisher", "monotone")).toBeLessThan(size("none") - 0.03);
  const known = { formula, null: equal, rho: "0.9, -0.5", knownSigma: "4, 1.5, 1.5, 1", replicates: 800 };
  const exact = rowWhere((await job("calibrate test sur", data, known)).tables.tests, {
    test: "f",
    correction: "none",
    nominal: 0.1,
  });
  expect(exact.size).toBeNear(0.1, 0, 3 * exact.sizeMcError);
});

it("runs from the command", () => {
  const csv = ["y1,x1,y2,x2", ...data.y1.map((y, t) => [y, data.v1[t], data.y2[t], data.v2[t]].join())].join("\n");
  const formulas = ["--formula", "y1 ~ x1", "--formula", "y2 ~ x2"];
  const { status, stdout } = smalln([
    "test",
    "sur",
    temporaryFile("d.csv", csv),
    ...formulas,
    "--rho",
    "ls",
    "--sigma",
    "rl",
    "--null",
    "y1.x1 = y2.x2",
  ]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/cornish-fisher \(monotone\).*<- report/);
});
