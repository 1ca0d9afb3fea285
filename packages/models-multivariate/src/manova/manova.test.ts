import { mean, variance } from "@smalln/numerics";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { columnsOf, fixture, jobsOf, reference, rowWhere, smalln, warningCodes } from "#fixtures";
import plugin from "../index.js";

const job = jobsOf(plugin);
const { "independent implementation": expected, ...peers } = reference("manova");
const raw = columnsOf(fixture("penguins"));
const responses = ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"];
const formula = `cbind(${responses.join(", ")}) ~ species * sex`;
const rowsOf = (keep) =>
  Object.fromEntries(Object.entries(raw).map(([name, values]) => [name, keep.map((i) => values[i])]));
const complete = [...raw.sex.keys()].filter((i) => raw.sex[i] && raw.body_mass_g[i]);
const penguins = rowsOf(complete);
const cellOf = (i) => raw.species[i] + raw.sex[i];
/** The first rows of each cell. */
const firstOf = (size) =>
  rowsOf(complete.filter((i) => complete.filter((j) => j < i && cellOf(j) === cellOf(i)).length < size(cellOf(i))));

const manova = (options = {}, data = penguins) => job("test manova", data, { formula, ...options });
const modified = ({ tests }) =>
  tests.filter(({ correction }) => correction === "modified-bartlett").map(({ statistic }) => statistic);

describe("the penguins", () => {
  it.each([
    ["A_equal", "species"],
    ["B_equal", "sex"],
    ["AB_equal", "sex:species"],
    ["A_size", "species"],
    ["B_size", "sex"],
    ["AB_size", "species:sex"],
    ["cell11_minus_cell12", "speciesAdelie:sexfemale = speciesAdelie:sexmale"],
  ])("match an independent implementation: %s", async (key, hypothesis) => {
    const wanted = expected[key];
    const { tests, tables } = await manova(
      { null: hypothesis, levelWeights: key.endsWith("size") ? "size" : "equal" },
      raw,
    );
    const [{ df, delta1, delta2 }] = tables.corrections;
    expect([df, delta1, delta2, tables.classical[0].lawleyHotelling]).toBeNear(
      [wanted.q, wanted.Delta1, wanted.Delta2, wanted.LHT],
      1e-6,
    );
    expect(tests.slice(0, 3).map(({ statistic }) => statistic)).toBeNear(
      [wanted.T, wanted.T_bartlett, wanted.T_MB],
      1e-6,
    );
    expect(rowWhere(tests, { recommended: true }).pValue).toBeNear(wanted.p_MB, 1e-6);
    for (const form of ["mckeon", "pillai-samson"]) {
      const row = rowWhere(tests, { correction: "none", form });
      expect([row.statistic, row.df, row.df2]).toBeNear(wanted[`LHT_F_${form.replace("-", "_")}`], 1e-6);
    }
    if (wanted.LHTm) expect(rowWhere(tests, { correction: "modified" }).pValue).toBeNear(wanted.LHTm.p, 1e-6);
  });

  it("equal clubSandwich, car, R's manova and statsmodels' Box test", async () => {
    const { tests, tables, warnings } = await manova({}, raw);
    const hypothesis = "species:sex";
    expect(rowWhere(tests, { hypothesis, test: "wald" }).statistic).toBeNear(
      peers["peer: clubSandwich 0.5.8"].AB_T,
      1e-8,
    );
    expect(tables.classical.map((row) => row.lawleyHotelling)).toBeNear(
      Object.values(peers["peer: car 3.1.1"].LHT_equal),
      1e-8,
    );
    const approximations = ["wilks", "pillai", "roy"].map((test) => rowWhere(tests, { hypothesis, test }));
    expect(approximations.map(({ statistic, df, df2 }) => [statistic, df, df2])).toBeNear(
      [4.924727966623, 8, 648, 4.9068454651, 8, 650, 7.3617469676246, 4, 325],
      1e-10,
    );
    expect([tables.box[0].m, tables.box[0].pValue]).toBeNear([130.56911059350568, 1.659335236145667e-8], 1e-9);
    expect(warnings[0].message).toMatch(/11 rows of 344/);
  });

  it("give the same tests from cell summaries", async () => {
    const { tables } = await manova();
    const cells = new Map();
    const put = (cell, fields) => cells.set(cell, { ...cells.get(cell), ...fields });
    for (const { cell, n, response, mean } of tables.cells)
      put(cell, { species: cell.split(":")[0], sex: cell.split(":")[1], n, [response]: mean });
    for (const { cell, first, second, covariance } of tables["cell-covariances"])
      put(cell, { [first === second ? `var.${first}` : `cov.${first}.${second}`]: covariance });
    const summaries = [...cells.values()];
    expect(modified(await manova({ sizes: "n" }, summaries))).toBeNear(modified(await manova()), 1e-9);
    await expect(manova({ sizes: "n" }, summaries.with(0, { ...summaries[0], "var.body_mass_g": 1 }))).rejects.toThrow(
      /no data could have/,
    );
  });

  it("have effects that add up to the cell means, under any weights", async () => {
    const { tables } = await manova({ levelWeights: "species = 1, 2, 5, sex = 3, 1" });
    const effect = (level) => rowWhere(tables.effects, { level, response: "body_mass_g" }).estimate;
    const cell = "speciesGentoo:sexmale";
    const sum = effect("(Intercept)") + effect("speciesGentoo") + effect("sexmale") + effect(cell);
    expect(sum).toBeNear(rowWhere(tables.cells, { cell, response: "body_mass_g" }).mean, 1e-12);
    expect(3 * effect("sexfemale") + effect("sexmale")).toBeNear(0, 0, 1e-9);
    const bySize = await manova({ levelWeights: "species = 146, 68, 119, sex = 165, 168" });
    expect(modified(bySize)).toBeNear([expected.A_size.T_MB, expected.B_size.T_MB, expected.AB_size.T_MB], 1e-6);
  });
});

describe("identities", () => {
  it("is Welch's test for two groups and one response", async () => {
    // From R's t.test.
    const [t, df] = [-6.67245551331, 329.290256304];
    const result = await manova({ formula: "bill_length_mm ~ sex" });
    expect(result.tables.corrections[0].delta1).toBeNear(1 / df, 1e-10);
    expect(modified(result)).toBeNear((df - 0.5) * Math.log1p(t ** 2 / df), 1e-10);
  });

  it("is Hotelling's test for one sample, with a value for each response", async () => {
    const data = { y: [1, 2, 6, 3, 3], z: [7, 7, 7, 9, 5] };
    // The two responses are uncorrelated.
    const hotelling = 5 * ((mean(data.y) - 1) ** 2 / variance(data.y) + (mean(data.z) - 8) ** 2 / variance(data.z));
    const result = await manova({ formula: "cbind(y, z) ~ 1", null: "(Intercept) = c(1, 8)" }, data);
    expect(modified(result)).toBeNear((5 - 1 - 1) * Math.log1p(hotelling / 4), 1e-12);
  });

  it("is invariant to affine maps of the responses and to the levels' names", async () => {
    const data = firstOf((cell) => 6 + cell.length);
    const base = modified(await manova({}, data));
    await fc.assert(
      fc.asyncProperty(fc.integer({ min: -9, max: 9 }), fc.integer({ min: -20, max: 20 }), async (power, mix) => {
        const changed = {
          ...data,
          species: data.species.map((name) => -name.charCodeAt(0)),
          bill_length_mm: data.bill_length_mm.map((y, i) => 10 ** power * (y + mix * data.bill_depth_mm[i] + 1e6)),
        };
        expect(modified(await manova({}, changed))).toBeNear(base, 1e-7);
      }),
      { numRuns: 10 },
    );
  });

  it("reads one hypothesis in many ways, and drops rows that repeat", async () => {
    const ways = ["speciesAdelie = speciesGentoo = speciesChinstrap", "species, speciesAdelie = speciesGentoo"];
    const result = await manova({ null: ways, contrast: "1, 1, -1, -1, 0, 0; 0, 0, 2, 2, -2, -2; 1, 1, 0, 0, -1, -1" });
    expect(modified(result)).toBeNear(new Array(3).fill(expected.A_equal.T_MB), 1e-6);
  });

  it("needs no choice of weights when balanced, and takes three factors", async () => {
    const data = firstOf(() => 12);
    const seen = new Map();
    const half = data.sex.map((sex, i) =>
      seen.set(sex + data.species[i], !seen.get(sex + data.species[i])).get(sex + data.species[i]),
    );
    const three = (weights) => manova({ formula: `${formula} * half`, levelWeights: weights }, { ...data, half });
    const [equal, size] = [await three("equal"), await three("size")];
    expect(equal.tables.corrections.map(({ df }) => df)).toEqual([8, 4, 4, 8, 8, 4, 8]);
    expect(modified(size)).toBeNear(modified(equal), 1e-10);
  });

  it("adjusts pairwise comparisons by Holm's method", async () => {
    const { tables, tests } = await manova(
      { pairwise: "species", null: "sex" },
      firstOf(() => 8),
    );
    const sorted = tables.comparisons.toSorted((a, b) => a.pValue - b.pValue);
    expect(sorted[0].adjusted).toBeNear(3 * sorted[0].pValue, 1e-12);
    expect(rowWhere(tests, { hypothesis: sorted[2].hypothesis, recommended: true }).pValue).toBe(sorted[2].adjusted);
  });
});

describe("small and singular cells", () => {
  const withCell = (size) => firstOf((cell) => (cell === "Gentoomale" ? size : 9));
  const total = penguins.bill_length_mm.map((y, i) => 1e6 - y - penguins.bill_depth_mm[i]);

  it.each([
    [{}, withCell(0), /species = "Gentoo", sex = "male" is empty/],
    [{}, withCell(1), /species = "Gentoo", sex = "male" has only one row/],
    [
      {},
      { ...penguins, body_mass_g: total },
      /"body_mass_g" is collinear with "bill_length_mm", "bill_depth_mm" within/,
    ],
    [{}, { ...penguins, body_mass_g: total.map(() => 0.1) }, /"body_mass_g" is constant/],
    [{ null: "species, speciesAdelie - speciesGentoo = 1" }, penguins, /contradicts itself/],
    [{ null: "sexmale = c(1, 2)" }, penguins, /each of the 4 responses/],
    [{ levelWeights: "sex = 1" }, penguins, /female, male/],
  ])("are named (%#)", async (options, data, message) => {
    await expect(manova(options, data)).rejects.toThrow(message);
  });

  it("give a warning while the test exists, and no p-value once it does not", async () => {
    const small = await manova({}, withCell(4));
    expect(warningCodes(small)).toEqual(expect.arrayContaining(["small-cell", "singular-cell"]));
    expect(modified(small)).not.toContain(null);
    const tiny = await manova(
      {},
      firstOf(() => 2),
    );
    expect(modified(tiny)).toContain(null);
    expect(tiny.warnings.some(({ message }) => /cannot be tested/.test(message))).toBe(true);
  });
});

it("calibrates: Wald is liberal, and the modified and bootstrap tests are not", async () => {
  const options = { formula: "cbind(bill_length_mm, body_mass_g) ~ species * sex", null: "species:sex", level: 0.9 };
  const { tables } = await job(
    "calibrate test manova",
    firstOf(() => 5),
    { ...options, replicates: 700, bootstrap: 9 },
  );
  const row = (correction) => rowWhere(tables.tests, { test: "wald", correction, nominal: 0.1 });
  expect(row("none").verdict).toBe("liberal");
  for (const name of ["modified-bartlett", "modified-bartlett-bootstrap"])
    expect(row(name).size).toBeNear(0.1, 0, 3 * row(name).sizeMcError);
  const box = await job(
    "calibrate test manova",
    firstOf(() => 15),
    { ...options, null: "equal covariances", replicates: 700 },
  );
  expect(rowWhere(box.tables.tests, { nominal: 0.1 }).size).toBeNear(0.1, 0, 0.035);
});

it("runs from the command", () => {
  const { status, stdout } = smalln(["test", "manova", "penguins.csv", "--formula", formula]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/modified-bartlett +37\.400 +8 +9\.7e-6 +<- report/);
});

it("simulates errors from --family, with each cell's variance", async () => {
  const data = { g: ["a", "a", "a", "b", "b", "b"], y: [-1, 0, 1, -3, 0, 3] };
  const { tables } = await job("simulate manova", data, { formula: "y ~ g", family: "student(10)", replicates: 4000 });
  const errors = tables.data.map(({ g, y }) => y / (g === "a" ? 1 : 3));
  // The kurtosis of t(10) is 4.
  expect([2, 4].map((power) => mean(errors.map((error) => error ** power)))).toBeNear([1, 4], 0.12);
});
