import { columnOf } from "@smalln/linalg";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fixture, randomText, reference, valueOrInputError } from "#fixtures";
import { designOf, Frame, factoriseDesign, parseCsv, parseFormula, toTable } from "../index.js";

function build(table, source, request = {}) {
  const formula = parseFormula(source, table);
  const frame = new Frame(table, { formulas: [formula], ...request });
  return { frame, ...designOf(frame, formula) };
}

describe("designs equal R's model.matrix", () => {
  it.each(reference("linear").designs)("$formula", ({ formula, names, sums }) => {
    const design = build(fixture("penguins"), formula);
    expect(design.names).toEqual(names);
    expect(names.map((_, j) => columnOf(design.matrix, j).reduce((sum, value) => sum + Math.abs(value), 0))).toBeNear(
      sums,
      1e-12,
    );
  });
});

describe("frames", () => {
  const table = parseCsv("y,my x,g\n1,2,b\n3,NA,A\n4,5,c\n9,7,b\n6,1,A\n");

  it("drop and count incomplete rows", () => {
    const { frame, names, offset } = build(table, "y ~ . + offset(2 * y)");
    expect(names).toEqual(["(Intercept)", "`my x`", "gb", "gc"]);
    expect([...offset]).toEqual([2, 8, 18, 12]);
    expect(frame.warnings).toEqual([
      { code: "rows-dropped", message: '1 row of 5 was dropped for missing values in "my x" (row 2).' },
    ]);
  });

  it("never close up a gap in a series", () => {
    expect([
      ...new Frame(table, { variables: ["diff(diff(y), 2)"], missing: "refuse" }).numeric("diff(diff(y), 2)"),
    ]).toEqual([3, -4]);
    expect(() => new Frame(table, { variables: ["my x"], missing: "refuse" })).toThrow("row 2 has no value");
    expect([...new Frame(table, { variables: ["my x"], missing: "keep" }).numeric("my x")]).toEqual([
      2,
      Number.NaN,
      5,
      7,
      1,
    ]);
  });

  it("trim the ragged ends of a series, and still refuse a gap within it", () => {
    const ragged = toTable({ a: [null, 1, 2, 3, 4], b: [5, 6, 7, 8, null], c: [null, 1, null, 3, 4] });
    const frame = new Frame(ragged, { variables: ["a", "b"], missing: "trim" });
    expect([...frame.rows]).toEqual([1, 2, 3]);
    expect(frame.warnings[0].message).toContain("(rows 1, 5)");
    expect(() => new Frame(ragged, { variables: ["c"], missing: "trim" })).toThrow("row 3 has no value");
  });

  it("give R's orthogonal polynomials, in the data and at new rows", () => {
    const { frame, names, matrix } = build(table, "~ poly(y, 2)");
    expect(names).toEqual(["(Intercept)", "poly(y, 2)1", "poly(y, 2)2"]);
    expect(matrix.data.subarray(1, 3)).toBeNear([-0.59024325221, 0.58743116444], 1e-9);
    expect(build(toTable({ y: [12] }), "~ poly(y, 2)", { like: frame }).matrix.data).toBeNear(
      [1, 1.2132777962, 2.5809475629],
      1e-9,
    );
    expect(() => build(table, "~ log(poly(y, 2))")).toThrow("is a set of columns");
    expect(() => build(table, "~ poly(y, 5)")).toThrow("distinct values, 5");
  });

  it("take age bands as levels, but not detection limits", () => {
    expect(build(toTable({ age: ["<25", "25-35", ">35", "<25"] }), "~ age").frame.warnings).toEqual([]);
    expect(() => build(toTable({ lead: ["<2", "3", "4", "<2"] }), "~ lead")).toThrow("not a number");
  });

  it("name the interaction that has an empty cell", () => {
    const cells = toTable({ a: [..."ppqqpq"], b: [..."uvuuvu"] });
    expect(() => factoriseDesign(build(cells, "~ a * b"))).toThrow("Merge levels, or remove a:b");
  });

  it("code new data as they coded the first", () => {
    const source = '~ relevel(g, "c") + scale(y)';
    const { frame } = build(table, source);
    const like = (data) => build(toTable(data), source, { like: frame });
    expect(like({ g: ["b"], y: [4.6] }).matrix).toBeNear([1, 0, 1, 0], 0, 1e-15);
    expect(() => like({ g: ["d"], y: [1] })).toThrow('level "d"');
  });

  it.each([
    ["y ~ gg", 'no column "gg". Did you mean "g"?'],
    ["y ~ . - gg", 'no column "gg"'],
    ["y ~ log(y - 3)", "row 1: log(y - 3) is not a finite number"],
    ["y ~ log(g)", 'column "g", row 1: "b" is not a number'],
    ["y ~ y^2", "I(x^2)"],
    ["y ~ 2 * g", "I()"],
    ["y ~ (1 | g)", "no random effects"],
    ["y + g", 'no "~"'],
  ])("refuse %s", (source, message) => expect(() => build(table, source)).toThrow(message));

  it("never turn a stray word into a factor", () => {
    const csv = "y,income\n1,10\n2,12k\n3,14\n";
    expect(() => build(parseCsv(csv), "y ~ income")).toThrow(
      'column "income", row 2: "12k" is not a number. Fix the cell, or pass --missing 12k.',
    );
    expect(build(parseCsv(csv), "y ~ factor(income)").names).toHaveLength(3);
    expect(build(parseCsv(csv, { missing: ["12k"] }), "y ~ income").matrix.rows).toBe(2);
  });

  it("name collinear terms", () => {
    expect(() => factoriseDesign(build(table, "~ y + I(2 * y)"))).toThrow('"I(2 * y)" is collinear with "y"');
  });
});

it("any text gives a design or an explanation", () => {
  const table = parseCsv("y,a,b,g,__proto__\n1,2,3,u,1\n2,5,1,v,4\n4,4,NA,u,2\n3,1,7,v,8\n");
  fc.assert(
    fc.property(randomText, (text) => {
      expect(valueOrInputError(() => build(table, `y ~ ${text}`))?.matrix.data.every(Number.isFinite)).not.toBe(false);
    }),
    { numRuns: 3000 },
  );
});
