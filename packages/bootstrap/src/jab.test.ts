import { mean, variance } from "@smalln/numerics";
import { drawNormal } from "@smalln/rng";
import { describe, expect, it } from "vitest";
import { column, external, fixture, hasExternal, reference, warningCodes } from "#fixtures";
import { expectNear, fixedIndices } from "../../../test-fixtures/resampling.js";
import { bootstrap, chooseEstimator, ofSamples, outputs } from "./index.js";

const known = reference("jackknife-after-bootstrap");
const patches = fixture("bioequivalence");
const RATIO = "mean(z)/mean(y)";
const FOUR = [outputs.bias, outputs.stdError, outputs.length(0.9), outputs.shape(0.9)];
const x = [3.1, 0.4, 7.7, 1.2, 2.5, 0.9, 12.6];

async function fixedRun(data, statistic, n, expected) {
  const result = await bootstrap(data, statistic, { indices: fixedIndices(n), quantileRule: "linear", ci: [] });
  const jab = await result.jab({ outputs: FOUR, covariance: true });
  const found = jab.analyses[0].outputs;
  expectNear(
    found.map(({ value }) => value),
    expected.value,
  );
  expectNear(
    found.map(({ stdError }) => stdError),
    expected.jab_se,
  );
  expectNear(
    found.map(({ noise }) => noise[0]),
    expected.internal_pm,
  );
  expectNear(
    found.map(({ corrected }) => corrected ?? 0),
    expected.jab_se_corrected,
  );
  expectNear(
    found.slice(2).map(({ smoothed }) => smoothed),
    expected.smoothed_se_length_shape,
  );
  expectNear(
    found.slice(2).map(({ delta }) => delta.stdError),
    expected.delta_se_length_shape,
  );
  expectNear(jab.tables["improved-bias"][0].improved, expected.bias_improved);
  return { jab, found };
}

describe("the jackknife-after-bootstrap", () => {
  it("matches an independent implementation on the same resamples", async () => {
    const expected = known.bioequivalence_fixed_stream;
    const { jab, found } = await fixedRun(patches, RATIO, 8, expected);
    expectNear(jab.analyses[0].sizes, expected.replicates_without_i);
    for (const [k, { influence }] of found.entries()) expectNear(influence, expected.jab_influence[k]);
    for (const [k, theirs] of [expected.delta_bias, expected.delta_se].entries()) {
      const { delta, fullNoise, internalCovariance } = found[k];
      expectNear(
        [...delta.influence, delta.stdError, delta.corrected, delta.rSquared],
        [...theirs.influence, theirs.se, theirs.se_corrected, theirs.r2],
      );
      expectNear(
        [...delta.error, ...fullNoise, ...delta.correlation],
        [...theirs.pm_delta, ...theirs.pm_jack, ...theirs.internal_correlation],
      );
      expectNear(internalCovariance.data[8], theirs.internal_correlation[0] * theirs.pm_delta[0] * theirs.pm_jack[0]);
    }
    expectNear(found[3].delta.influence, expected.delta_influence_shape);
    // The two factors under Efron's (6.22).
    const { stdError, corrected, asSimulated } = found[0];
    expectNear(
      [corrected, asSimulated].map((se) => (stdError ** 2 - se ** 2) / (found[1].value ** 2 / 1000)),
      [11.7, 10.7],
      0.005,
    );
  });

  it.skipIf(!hasExternal)("does so for the law schools, where noise swamps the bias", async () => {
    const { jab, found } = await fixedRun(external("law-school"), "cor(lsat, gpa)", 15, known.law_fixed_stream);
    expect(found[0].corrected).toBeNull();
    expect(warningCodes(jab)).toEqual(["jab-noise"]);
    expect(jab.tables.jab[2].row).toBe(1);
  });

  it.skipIf(!hasExternal)("recentres the bootstrap-t on each deleted estimate", async () => {
    const options = { stdError: "(1 - cor(lsat, gpa)^2)/sqrt(15) + 0.03", ci: "studentised", replicates: 20_000 };
    const result = await bootstrap(external("law-school"), "cor(lsat, gpa)", options);
    const [low, high] = (await result.jab({ outputs: [0.05, 0.95].map(outputs.studentisedPercentile) })).analyses[0]
      .outputs;
    // Without recentring the standard errors are 1.27 and 2.09.
    expectNear([low.value, high.value, low.corrected, high.corrected], [-1.16, 3.04, 0.33, 1.55], 0.15);
  });

  it.each([
    ["bioequivalence", RATIO, { stdError: { 0: [0.007, 0.02], 2: [0.07, 0.142], 3: [0.19, 0.55] } }],
    ...(hasExternal
      ? [
          [
            "law-school",
            "cor(lsat, gpa)",
            {
              value: { 1: [0.125, 0.142], 2: [0.395, 0.457], 3: [-0.67, -0.37] },
              stdError: { 2: [0.22, 0.31], 3: [0.21, 0.5] },
            },
          ],
        ]
      : []),
  ])("falls, for %s, in the usual range of runs of 1000", async (name, statistic, ranges) => {
    const data = name === "law-school" ? external(name) : patches;
    const runs = [];
    for (let seed = 1; seed <= 5; seed++)
      runs.push(await (await bootstrap(data, statistic, { seed, replicates: 1000, ci: [] })).jab({ outputs: FOUR }));
    // One run in about 40 falls outside a range, so the median of five is what is held to it.
    const check = (of, [low, high]) =>
      expectNear(runs.map(({ tables }) => of(tables)).sort((a, b) => a - b)[2], (low + high) / 2, (high - low) / 2);
    for (const [field, own] of Object.entries(ranges))
      for (const [k, range] of Object.entries(own)) check((tables) => tables.jab[k][field], range);
    if (data === patches) check((tables) => tables["improved-bias"][0].improved, [0.0063, 0.0092]);
  });

  it("is exact over all 6435 resamples", async () => {
    const expected = known.bioequivalence_exact_enumeration;
    const result = await bootstrap(patches, RATIO, { scheme: "exact", ci: [] });
    const found = (await result.jab({ outputs: FOUR })).analyses[0].outputs;
    expect(result.replicates.rows).toBe(6435);
    expectNear(
      found.map(({ value }) => value),
      expected.value,
    );
    expectNear(
      found.map(({ corrected }) => corrected),
      expected.jab_se,
    );
    expectNear(
      [...found[0].delta.influence, ...found[1].delta.influence],
      [...expected.delta_influence_bias, ...expected.delta_influence_se],
    );
    expectNear([found[0].delta.rSquared, found[1].delta.rSquared], [expected.r2_s, expected.r2_t]);
    const [, byCovariance] = (await result.jab({ outputs: FOUR, delta: "covariance" })).analyses[0].outputs;
    expectNear(byCovariance.delta.influence, expected.delta_influence_se);
  });

  it("finds the mean linear, within strata too", async () => {
    const result = await bootstrap(
      ofSamples([x, [2, 9, 4]], (a, b) => mean(a) - mean(b)),
      { replicates: 999 },
    );
    const [{ delta }] = (await result.jab({ outputs: [outputs.bias] })).analyses[0].outputs;
    expectNear([delta.rSquared - 1, ...delta.error, ...delta.influence], new Array(21).fill(0), 1e-9);
    const plain = await (await bootstrap(x, "mean(x)", { replicates: 999 })).jab();
    expectNear(plain.tables["improved-bias"][0].improved, 0, 1e-12);
  });

  it("deletes one or two points as a bootstrap of the reduced data would", async () => {
    const result = await bootstrap(x, "mean(x)", { scheme: "exact", level: 0.8 });
    const accelerated = { name: "acceleration", accelerated: true, value: ({ acceleration }) => acceleration };
    const jab = await result.jab({ outputs: [outputs.stdError, accelerated, outputs.bcaLimit(0.9)], pairs: true });
    const spread = (rest) => Math.sqrt((variance(rest) * (rest.length - 1)) / rest.length / 7);
    const [error, acceleration, limit] = jab.analyses[0].outputs;
    expectNear(
      error.deleted,
      x.map((_, i) => spread(x.toSpliced(i, 1))),
    );
    expectNear(jab.tables["jab-pairs"][0].deleted, spread(x.slice(2)));
    expect(jab.tables["jab-largest-pair"][0]).toMatchObject({ first: 3, second: 7 });
    expectNear(
      acceleration.deleted[6],
      (await bootstrap(x.slice(0, 6), mean, { replicates: 99 })).tables.corrected[0].acceleration,
    );
    expectNear(limit.value, result.intervals[1].high);
  });

  it("takes any functional, and measures its noise from batches", async () => {
    const own = { name: "sd", value: ({ replicates }) => Math.sqrt(replicates.variance) };
    const jab = await (await bootstrap(x, mean, { replicates: 2000 })).jab({ outputs: [own, outputs.stdError] });
    const [custom, builtIn] = jab.analyses[0].outputs;
    expect(custom.stdError).toBe(builtIn.stdError);
    expectNear(custom.noise[0] / builtIn.noise[0], 1, 0.4);
  });

  it("reweights a parametric bootstrap", async () => {
    const y = Array.from(column(patches, "y"), (value) => value / 1000);
    const fit = (data) => [mean(data), Math.sqrt((variance(data) * (data.length - 1)) / data.length)];
    const result = await bootstrap(y, mean, {
      replicates: 20_000,
      ci: [],
      simulate(data) {
        const [centre, spread] = fit(data);
        return (stream) => data.map(() => centre + spread * drawNormal(stream));
      },
      logDensity(data) {
        const [centre, spread] = fit(data);
        return (sample) =>
          sample.reduce((sum, value) => sum - ((value - centre) / spread) ** 2 / 2 - Math.log(spread), 0);
      },
    });
    const jab = await result.jab({ outputs: [outputs.stdError] });
    expectNear(jab.tables.jab[0].corrected / 0.156948, 1, 0.05);
    expect(jab.summary.leastEffectiveReplicates).toBeGreaterThan(5000);
  });

  it("weighs the choice among trimmed means", async () => {
    const tau = fixture("tau-decay");
    const source = [0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5].map((q) => `trimmed(x, ${q})`).join(", ");
    const samples = [];
    for (const decay of ["one", "rho", "pi", "e", "mu"]) {
      const rates = column(tau, "rate").filter((rate, i) => column(tau, "decay")[i] === decay && rate !== 35);
      samples.push(
        await bootstrap(decay === "one" ? rates : rates.map((rate) => -rate), source, {
          replicates: 1000,
          seed: decay,
          ci: [],
        }),
      );
    }
    const { variances, corrected, estimates } = await chooseEstimator(...samples);
    expectNear(variances, [1.106, 1.152, 1.114, 1.096, 1.109, 1.173, 1.329], 0.12);
    for (const [k, published, tolerance] of [
      [0, 0.251, 0.06],
      [3, 0.053, 0.025],
      [6, 0.238, 0.07],
    ])
      expectNear(corrected[k], published, tolerance);
    expectNear(estimates[3], 17.016, 1e-3);
    const clear = await chooseEstimator(await bootstrap(x, "3*mean(x), mean(x)", { replicates: 999 }));
    expectNear([clear.best, clear.stdErrorAfterChoice], [1, Math.sqrt(variance(x) / 7)]);
  });

  it("refuses dependent draws, and too few replicates", async () => {
    for (const scheme of ["moving(2)", "permutation", "m-out-of-n", "sieve"])
      await expect((await bootstrap(x, mean, { scheme, replicates: 99 })).jab()).rejects.toThrow(/drawn independently/);
    await expect((await bootstrap([1, 2], mean, { replicates: 99 })).jab()).rejects.toThrow(/3 or more rows/);
    await expect((await bootstrap(x, mean, { replicates: 3 })).jab()).rejects.toThrow(/too few/);
    expect(warningCodes(await (await bootstrap(x, mean, { replicates: 200 })).jab())).toContain("too-few-replicates");
  });
});
