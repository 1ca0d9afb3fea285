import { mean, normal, variance } from "@smalln/numerics";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { column, external, fixture, hasExternal, reference, rowWhere, warningCodes } from "#fixtures";
import { expectNear, fixedIndices, limits } from "../../../test-fixtures/resampling.js";
import { bootstrap, ofIndices, ofSamples } from "./index.js";

const known = reference("jackknife-after-bootstrap");
const patches = fixture("bioequivalence");
const hormone = column(fixture("luteinizing-hormone"), "lh");
const RATIO = "mean(z)/mean(y)";
const SIMULATED = ["normal", "basic", "percentile", "studentised", "symmetric", "bc", "bca"];
const x = [3.1, 0.4, 7.7, 1.2, 2.5, 0.9, 12.6, 4.4, 1.8];

describe("intervals on the peers' resamples", () => {
  async function check(name, data, statistic, n) {
    const [r, scipy] = [known[`${name}_intervals90_boot`], known[`${name}_intervals90_scipy`]];
    const options = { indices: fixedIndices(n), level: [0.9, 0.95] };
    const asR = {
      ...options,
      ci: [...SIMULATED, "abc"],
      studentise: "delta",
      influence: "infinitesimal",
      ties: "above",
    };
    const result = await bootstrap(data, statistic, asR);
    for (const method of ["normal", "basic", "percentile", "studentised"])
      expectNear(limits(result, method), r[method]);
    expectNear(limits(result, "bca"), r.bca_L_inf, 1e-4);
    expectNear([...limits(result, "abc"), ...limits(result, "abc", 0.95)], [...r.abc90, ...r.abc95], 1e-4);
    const linear = await bootstrap(data, statistic, {
      ...options,
      ci: ["percentile", "basic", "bca"],
      quantileRule: "linear",
    });
    for (const method of ["percentile", "basic", "BCa"])
      expectNear(limits(linear, method.toLowerCase()), scipy[method]);
    return asR;
  }

  it("equal R's and SciPy's for a ratio", () => check("bioequivalence", patches, RATIO, 8));

  it.skipIf(!hasExternal)("equal them for a correlation, on Fisher's scale too", async () => {
    const law = external("law-school");
    const options = await check("law", law, "cor(lsat, gpa)", 15);
    const result = await bootstrap(law, "cor(lsat, gpa)", { ...options, ciScale: "atanh" });
    for (const [method, expected] of Object.entries(known.law_intervals90_boot.atanh))
      expectNear(limits(result, method), expected);
  });

  it("divide each influence value by its stratum's size", async () => {
    const tau = fixture("tau-decay");
    const contrast = ["one", "rho", "pi", "e", "mu"].map((g) => `mean(rate[decay == "${g}"])`).join(" - ");
    const result = await bootstrap(tau, contrast, {
      strata: column(tau, "decay"),
      ci: ["abc", "bca"],
      level: 0.9,
      replicates: 99,
    });
    expectNear(result.estimates[0].estimate, known.tau_all60_strata.estimate);
    expectNear(limits(result, "abc"), known.tau_all60_strata.abc90, 1e-4);
    expectNear(result.tables.corrected[0].acceleration, known.tau_all60_strata.acceleration);
  });
});

describe("identities", () => {
  it("mirror every interval when the statistic is negated, and follow a change of units", () =>
    fc.assert(
      fc.asyncProperty(
        fc.uniqueArray(fc.integer({ min: 1, max: 999 }), { minLength: 7, maxLength: 10 }),
        async (data) => {
          const options = { ci: [...SIMULATED, "abc", "projected"], replicates: 199, level: 0.8 };
          const [plain, negated] = [
            await bootstrap(data, "sd(x)", options),
            await bootstrap(data, "-sd(x*1e-9)", options),
          ];
          for (const method of options.ci)
            expectNear(
              limits(negated, method)
                .map((v) => -1e9 * v)
                .reverse(),
              limits(plain, method),
              1e-3,
            );
        },
      ),
      { numRuns: 5, seed: 1 },
    ));

  it("make BCa the percentile interval without bias or skewness", async () => {
    const result = await bootstrap([-3, -1, 0, 1, 3], mean, { scheme: "exact", level: 0.9 });
    expectNear(limits(result, "bca"), limits(result, "percentile"), 1e-12);
    expectNear(result.estimates[0].stdError, Math.sqrt(4 / 5), 1e-12);
  });

  it("give one-sided limits that are the ends of a two-sided interval, on a decreasing scale too", async () => {
    const ciScale = { to: (t) => 1 / t, slope: (t) => -1 / t ** 2, from: (h) => 1 / h };
    const options = { ci: ["bca", "basic"], replicates: 499, ciScale };
    const both = await bootstrap(x, mean, { ...options, level: 0.8 });
    const lower = await bootstrap(x, mean, { ...options, level: 0.9, side: "lower" });
    for (const method of options.ci) expect(limits(lower, method)).toEqual([limits(both, method)[0], Infinity]);
    expect(limits(both, "basic")[0]).toBeLessThan(mean(x));
  });

  it("treat functions, indices and text alike", async () => {
    const options = { replicates: 199, ci: ["bca", "studentised"] };
    const error = (s) => Math.sqrt(variance(s) / s.length);
    const text = await bootstrap(x, "mean(x)", { ...options, stdError: "sd(x)/sqrt(length(x))" });
    const at = (rows) => Array.from(rows, (i) => x[i]);
    for (const other of [
      await bootstrap(x, mean, { ...options, stdError: error }),
      await bootstrap(
        x.map((v) => ({ v })),
        (rows) => mean(rows.map(({ v }) => v)),
        { ...options, studentise: "jackknife" },
      ),
      await bootstrap({ x, y: x }, ({ y }) => mean(y), { ...options, studentise: "jackknife" }),
      await bootstrap(
        ofIndices(
          9,
          (rows) => mean(at(rows)),
          (rows) => error(at(rows)),
        ),
        options,
      ),
      await bootstrap(x, "mean(x)", options),
    ])
      for (const method of options.ci) expectNear(limits(other, method), limits(text, method), 1e-9);
  });

  it("studentise by a nested bootstrap nearly as by the formula", async () => {
    const options = { replicates: 499, ci: "studentised", level: 0.8 };
    const nested = await bootstrap(hormone, mean, { ...options, innerReplicates: 100 });
    expect(nested.summary.studentisedBy).toBe("nested");
    expectNear(
      limits(nested, "studentised"),
      limits(await bootstrap(hormone, "mean(x)", options), "studentised"),
      0.01,
    );
  });
});

describe("a run", () => {
  it("can be extended, and regenerates its counts", async () => {
    const [short, long] = [
      await bootstrap(x, mean, { replicates: 100 }),
      await bootstrap(x, mean, { replicates: 250 }),
    ];
    const extended = await short.extend(150);
    expect(extended.replicates).toEqual(long.replicates);
    expect(extended.intervals).toEqual(long.intervals);
    expectNear(
      (await extended.counts(170)).reduce((sum, count, i) => sum + (count * x[i]) / 9, 0),
      long.replicates.data[170],
    );
    expectNear(
      (await long.influence("regression"))[0],
      x.map((value) => value - mean(x)),
    );
  });

  it("takes replicates from elsewhere", async () => {
    const own = await bootstrap(x, mean, { replicates: 199 });
    const given = await bootstrap(x, mean, { replicates: own.replicates.data });
    expect(given.intervals).toEqual(own.intervals);
    await expect(given.jab()).rejects.toThrow(/supplied replicates/);
    await expect(
      bootstrap(x, mean, {
        indices: [
          [0, 1],
          [2, 3],
        ],
      }),
    ).rejects.toThrow(/resample 1 must hold 9/);
  });

  it("states Monte Carlo errors that match the spread over seeds, which projection narrows", async () => {
    const runs = [];
    for (let seed = 0; seed < 60; seed++)
      runs.push(
        await bootstrap(x, "mean(x)", {
          seed,
          replicates: 399,
          level: 0.8,
          ci: ["percentile", "bca", "normal", "projected"],
        }),
      );
    const spread = (k) => Math.sqrt(variance(runs.map((run) => run.intervals[k].high)));
    for (const k of [0, 1, 2]) expectNear(mean(runs.map((run) => run.intervals[k].highMcError)) / spread(k), 1, 0.3);
    expect(spread(3)).toBeLessThan(0.7 * spread(0));
    const centre = (k) => mean(runs.map((run) => run.intervals[k].high));
    expectNear(centre(3), centre(0), 0.5 * spread(0));
  });

  it("tabulates an Edgeworth expansion that is nearer the bootstrap than the normal law", async () => {
    const { tables } = await bootstrap(x, "mean(x)", { scheme: "exact" });
    const sigma = Math.sqrt((variance(x) * 8) / 81);
    const worst = (of) => Math.max(...tables.distribution.map((row) => Math.abs(of(row) - row.cdf)));
    expect(worst((row) => row.edgeworth)).toBeLessThan(0.5 * worst((row) => normal.cdf((row.high - mean(x)) / sigma)));
  });
});

describe("tests", () => {
  it("reject exactly the values outside the matching bootstrap-t intervals", async () => {
    const options = { replicates: 999, ci: ["studentised", "symmetric"], level: 0.9 };
    const first = await bootstrap(x, "mean(x)", options);
    for (const [method, test] of [
      ["studentised", "equal-tailed"],
      ["symmetric", "symmetric"],
    ]) {
      const p = async (shift) =>
        rowWhere((await bootstrap(x, "mean(x)", { ...options, null: limits(first, method)[0] + shift })).tests, {
          test,
        }).pValue;
      expect(await p(-1e-6)).toBeLessThanOrEqual(0.1 + 1e-12);
      expect(await p(1e-6)).toBeGreaterThan(0.1);
    }
  });

  it("permute samples, columns and written groups", async () => {
    const [a, b] = [
      [5, 6, 7],
      [1, 2, 3],
    ];
    const options = { scheme: "permutation", replicates: 3999 };
    const data = { y: [...a, ...b], g: [1, 1, 1, 0, 0, 0] };
    for (const result of [
      await bootstrap(
        ofSamples([a, b], (s, t) => mean(s) - mean(t)),
        options,
      ),
      await bootstrap(data, "mean(y[g == 1]) - mean(y[g == 0])", options),
      await bootstrap(data, ({ y, g }) => mean(y.map((value, i) => value * g[i])), options),
    ])
      expectNear(rowWhere(result.tests, { test: "greater" }).pValue, 1 / 20, 0.011);
    expect(warningCodes(await bootstrap(x, mean, { ...options, replicates: 99 }))).toEqual(["no-test"]);
  });
});

describe("awkward data", () => {
  const options = { replicates: 999, ci: [...SIMULATED, "abc"] };

  it.each([0, -5, 0.1])("give a point for the constant %d", async (constant) => {
    const result = await bootstrap(new Array(7).fill(constant), "mean(x)", options);
    for (const method of options.ci) expect(limits(result, method)).toEqual([constant, constant]);
    expect(warningCodes(result)).toEqual(["degenerate"]);
  });

  it("keep their ABC limits when they lie far from zero, as times in seconds do", async () => {
    const abc = async (origin: number) => {
      const result = await bootstrap({ t: x.map((v) => origin + v) }, "mean(t)", { ci: "abc", replicates: 2 });
      return limits(result, "abc").map((v) => v - origin);
    };
    expectNear(await abc(1.7e9), await abc(0), 0.003);
  });

  it("are not taken for constant when they vary in the tenth digit", async () => {
    const [plain, tiny] = [
      await bootstrap(x, mean, { replicates: 999 }),
      await bootstrap(
        x.map((v) => 1 + 1e-9 * v),
        mean,
        { replicates: 999 },
      ),
    ];
    expectNear(
      limits(tiny, "bca").map((v) => (v - 1) * 1e9),
      limits(plain, "bca"),
      1e-3,
    );
  });

  it("get BCa with fewer replicates than rows, and without n passes over a large sample", async () => {
    const skewed = Float64Array.from({ length: 4000 }, (_, i) => Math.exp(normal.quantile((i + 0.5) / 4000)));
    let calls = 0;
    const counted = (s) => {
      calls++;
      return mean(s);
    };
    const [grouped, exact] = [
      await bootstrap(skewed, counted, { replicates: 199 }),
      await bootstrap(skewed, "mean(x)", { replicates: 199 }),
    ];
    expect(calls).toBeLessThan(1210);
    expectNear(grouped.tables.corrected[0].acceleration, exact.tables.corrected[0].acceleration, 2e-3);
  });

  it("count ties as half, and warn about an extreme", async () => {
    const [least, middle] = [await bootstrap(hormone, "min(x)"), await bootstrap(hormone, "median(x)")];
    expectNear(limits(least, "bca"), [1.4, 1.5]);
    // SciPy's upper limit for the median is 2.45 or 2.5, depending on the seed.
    expectNear(limits(middle, "bca")[0], 2.1);
    expect([2.45, 2.5]).toContain(limits(middle, "bca")[1]);
    expect(warningCodes(least)).toContain("extreme-statistic");
    expect(warningCodes(middle)).toEqual(["no-acceleration"]);
  });

  it("keep the other intervals when one is undefined", async () => {
    const result = await bootstrap(
      hormone.map((v, i) => v + i / 1e3),
      (s) => new Set(s).size,
      { replicates: 199, ci: ["percentile", "bca", "abc"] },
    );
    expect([limits(result, "bca"), limits(result, "abc")].flat()).toEqual([null, null, null, null]);
    expect(limits(result, "percentile")[0]).toBeGreaterThan(20);
    expect(result.warnings.map(({ message }) => message).join()).toMatch(/one side of the estimate/);
  });

  it("have their failed replicates counted, or refused", async () => {
    const data = { a: [0.1, 0.1, 0.1, 0.2, 0.3], b: [1, 2, 2, 2, 5] };
    const result = await bootstrap(data, "cor(a, b)", { replicates: 999 });
    // Either column is constant with probability 2 (0.6^5 + 2 x 0.2^5), less 0.4^5 + 3 x 0.2^5 for both.
    expectNear(result.failed / 999, 0.1456, 0.035);
    expect(warningCodes(result)).toEqual(expect.arrayContaining(["replicates-failed", "many-failures"]));
    for (let b = 0; b < 30; b++) expect((await result.counts(b)).subarray(3).some(Boolean)).toBe(true);
    await expect(bootstrap(data, "cor(a, b)", { failures: "error" })).rejects.toThrow(/replicates failed/);
  });

  it("keep infinite replicates in the percentiles", async () => {
    const result = await bootstrap([0, 0, 0, 1, 1], "qlogis(mean(x))", { ci: "percentile", replicates: 999 });
    expect(limits(result, "percentile")[0]).toBe(-Infinity);
    expect(result.estimates[0].stdError).toBeNull();
  });

  it("get a message for bad settings", async () => {
    await expect(bootstrap(x, "cor(x, lag(x))", { scheme: "sieve" })).rejects.toThrow(/one form only/);
    await expect(bootstrap(x, mean, { level: 95 })).rejects.toThrow(/between 0 and 1/);
    await expect(bootstrap(x, mean, { scheme: "moving(10)" })).rejects.toThrow(/block length/);
    await expect(bootstrap(x, mean, { ci: "studentized" })).rejects.toThrow(/studentised/);
    await expect(bootstrap(x, "acf(x, 1)", { scheme: "ordinary" })).rejects.toThrow(/depends on their order/);
    expect(warningCodes(await bootstrap(x, mean, { replicates: 19 }))).toEqual(["extreme-limit"]);
  });
});
