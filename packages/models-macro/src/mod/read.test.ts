import { readFileSync, writeFileSync } from "node:fs";
import { InputError } from "@smalln/core";
import { rowOf } from "@smalln/linalg";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { fixturePath, jobsOf, reference, rowWhere, temporaryFile, warningCodes } from "#fixtures";
import { DsgeSolver, readMod, solveDsge, structuralModel } from "../dsge.js";
import macro from "../index.js";

const textOf = (name: string) => readFileSync(fixturePath(`${name}.mod`), "utf8");
const job = jobsOf(macro);
const HEAD = "var y; varexo e; parameters a b;\na = 0.5;\n";
const file = (equation: string, rest = "") => `${HEAD}model(linear);\n${equation}\nend;\n${rest}`;
const AR = "y = a*y(-1) + e;";

function rulesOf(model: ReturnType<typeof readMod>, values = {}) {
  const { rules, determinacy } = solveDsge(model, values);
  if (!rules) throw new Error(determinacy.message);
  return rules;
}

function expectNear(ours: ArrayLike<number>, theirs: readonly number[]) {
  expect(ours.length).toBe(theirs.length);
  expect(Math.max(...theirs.map((value, k) => Math.abs(ours[k] - value) / Math.max(1, Math.abs(value))))).toBeLessThan(
    1e-8,
  );
}

describe.each(["nk3", "syntax", "theodoridis", "sw2007"])("%s.mod", (name) => {
  const dynare = reference("dsge")[name];
  const model = readMod(textOf(name));
  const each = (table: Record<string, never>) =>
    Object.entries(table).map(([key, value]) => [model.variables.indexOf(key), value] as const);

  it("has Dynare's decision rules, by QZ and by cyclic reduction", () => {
    const quick = new DsgeSolver(model);
    expect(quick.solve(model.values)).toBeUndefined();
    expect(model.states.toSorted()).toEqual(dynare.states.toSorted());
    const rules = rulesOf(model);
    for (const { transition, impact } of [rules, quick]) {
      for (const [i, row] of each(dynare.on_states))
        expectNear(
          dynare.states.map((state: string) => rowOf(transition, i)[model.states.indexOf(state)]),
          row,
        );
      for (const [i, row] of each(dynare.on_unit_shocks)) expectNear(rowOf(impact, i), row);
    }
    for (const steady of [rules.steadyState, quick.steadyState()])
      expectNear(steady?.slice(0, model.declared) ?? [], dynare.steady_state);
  });

  it("has Dynare's roots, responses and moments", () => {
    const { roots, outside, forwardLooking } = solveDsge(model).determinacy;
    expect([outside, forwardLooking]).toEqual([dynare.roots_outside_unit_circle, dynare.forward_looking]);
    expectNear(
      roots.map(({ modulus }) => modulus).filter((x) => x > 1e-7 && x < 1e7),
      dynare.finite_nonzero_root_moduli,
    );
    const rules = rulesOf(model);
    const responses = rules.responses(20);
    for (const [j, shock] of model.shocks.entries())
      for (const [i, path] of each(dynare.irf[shock]))
        expectNear(
          Array.from(path, (_, h) => rowOf(responses[h], i)[j]),
          path,
        );
    const { covariance, autocorrelation, shares } = rules.moments();
    const share = shares();
    for (const [i, value] of each(dynare.variance)) expectNear([rowOf(covariance, i)[i]], [value]);
    for (const [i, value] of each(dynare.autocorrelation_1)) expectNear(rowOf(autocorrelation, i), [value]);
    for (const [i, row] of each(dynare.variance_share_percent))
      expectNear(
        rowOf(share, i).map((x) => 100 * x),
        row,
      );
  });
});

describe("determinacy", () => {
  it("gives Dynare's verdicts on both sides of each boundary", () => {
    const model = readMod(textOf("nk3"));
    const cases = [
      ["phi_pi", 0.98, "indeterminate"],
      ["phi_pi", 0.99, "unique"],
      ["rho_d", 1, "unique"],
      ["rho_d", 1.00001, "no-stable-solution"],
    ] as const;
    for (const [name, value, verdict] of cases) {
      expect(solveDsge(model, { [name]: value }).determinacy).toMatchObject({
        verdict,
        unitRoots: Number(value === 1),
      });
      const failure = new DsgeSolver(model).solve(model.values.with(model.parameters.indexOf(name), value));
      expect(failure === undefined).toBe(verdict === "unique");
    }
  });

  it("solves static, forward and backward models, and names what is wrong with others", () => {
    const verdictOf = (equations: string) =>
      solveDsge(readMod(`var a b; varexo e; model; ${equations} end;`)).determinacy.verdict;
    expect(verdictOf("a = e; b = 2*a;")).toBe("unique");
    expect(verdictOf("a = 0.5*a(+1) + e; b = a(+2) + e(+1);")).toBe("unique");
    expect(verdictOf("a = 1.5*a(-1) + e; b(+1) = 0.5*b;")).toBe("rank-failure");
    expect(verdictOf("a + b = 0.5*(a(-1) + b(-1)) + e; 2*a + 2*b = a(-1) + b(-1) + 2*e;")).toBe("singular");
  });

  it("keeps the moments of what is stationary beside a price level", async () => {
    const text = "var pi p; varexo e; model; pi = 0.6*pi(-1) + e; p = p(-1) + pi; end; shocks; var e = 0.64; end;";
    const result = await job("solve dsge", undefined, { model: { text } });
    expect(result.tables.moments.map(({ sd }: { sd: number }) => sd)).toEqual([expect.closeTo(1, 10), null]);
    expect(warningCodes(result)).toContain("unit-root");
  });

  it("takes structural matrices", () => {
    const model = structuralModel({
      ...{ variables: ["x", "u"], shocks: ["e"], parameters: { a: 0.9, rho: 0 } },
      matrices: ({ a, rho }) => ({
        lead: [
          [-a, 0],
          [0, 0],
        ],
        current: [
          [1, -1],
          [0, 1],
        ],
        lag: [
          [0, 0],
          [0, -rho],
        ],
        shocks: [[0], [-1]],
      }),
    });
    expect(rulesOf(model, { rho: 0.5 }).responses(1)[1].data[0]).toBeCloseTo(0.5 / 0.55, 12);
  });
});

describe("the reader", () => {
  it("passes over Matlab and other commands with a notice", () => {
    const text = `close all\nhalf = 1/2;\nvar y z; varexo e; parameters a unused;\na = half;\nfprintf('50% done; it''s x\\n'); q = [1 2]';
      model; y = a*y(-1) + 0*z(+1)*y + e; z = STEADY_STATE(y) + diff(y) + 3; end;
      initval; y = 0; e = 0; end; resid; stoch_simul(irf = 5, hp_filter = 1600) y;
      for k = 1:2\n a = 0.9;\n end\n shock_decomposition y;`;
    const model = readMod(text);
    expect(model.timing.forward).toEqual([]);
    expect([...rulesOf(model).transition.data]).toEqual([0.5, -0.5]);
    expect([...(rulesOf(model).steadyState ?? [])]).toEqual([0, 3].map((x) => expect.closeTo(x, 12)));
    expect(model.warnings[0].message).toMatch(
      /"close all" \(line 1\).*hp_filter.*later value of a \(line 9\).*shock_decomposition/,
    );
  });

  it("shifts predetermined variables inside locals, and lets steady_state_model set parameters", () => {
    const model = readMod(`var k; varexo e; parameters d keep; predetermined_variables k; d = 0.1;
      model; # left = keep*k; k(+1) = left + e; end; steady_state_model; t = 1 - d; keep = t; k = 0; end;`);
    expect(rulesOf(model, { d: 0.25 }).transition.data[0]).toBeCloseTo(0.75, 14);
  });

  it("reads priors, bounds and covariances", () => {
    const model = readMod(`var y; varexo e u; parameters a; model; y = a*y(-1) + e + u; end;
      shocks; var u, e = 1; var e = 4; var u = 1; var y; stderr 0.3; end;
      estimated_params; a, BETA_PDF, 0.6, 0.1; stderr e, 1, 0.01, 3, inv_gamma_pdf, 0.1, inf; corr u, e, uniform_pdf, , , -1, 1; end;
      estimated_params_bounds; a, 0.1, 0.9; end;`);
    expect([...rulesOf(model).covariance.data]).toEqual([4, 1, 1, 1]);
    expect(model.estimated).toMatchObject([
      { name: "a", start: expect.closeTo(0.6), lower: 0.1, upper: 0.9, prior: { family: "beta" } },
      { name: "stderr e", start: 1, upper: 3, prior: { family: "root-inverse-gamma" } },
      { name: "corr e u", start: 0, prior: { lower: -1, upper: 1 } },
    ]);
  });

  it("follows includes and macro variables from a job", async () => {
    const path = temporaryFile(
      "main.mod",
      `${HEAD}@#include "part.mod"\n@#ifdef NEVER\n@#include "absent.mod"\n@#endif\n`,
    );
    const part = `model; y = e\n@#for j in 1:N\n@#if j == 1 || !(j in [2])\n + 0.1*y(-@{j})\n@#endif\n@#endfor\n; end;`;
    writeFileSync(path.replace("main.mod", "part.mod"), part);
    const { tables } = await job("solve dsge", undefined, { model: path, define: "N = 3" });
    expect([1, 2, 3].map((j) => rowWhere(tables["decision-rules"], { "(effect of)": `y(-${j})` }).y)).toEqual([
      0.1, 0, 0.1,
    ]);
  });

  it("reads keywords in any case, and Matlab numbers without a semicolon", () => {
    const model = readMod(`VAR k; Varexo e; Parameters d; PREDETERMINED_VARIABLES k;\nhalf = 0.5\nd = Sqrt(half^2);
      Model(Linear); k(+1) = d*k + e; End; Shocks; VAR e; STDERR 3; END; Stoch_simul(IRF = 7);`);
    const { transition, covariance } = rulesOf(model);
    expect([transition.data[0], covariance.data[0], model.settings.responses]).toEqual([0.5, 9, 7]);
  });

  it("loops over stepped ranges and tuples, with a condition", () => {
    const lags = "@#for k in 5:-2:1 when k != 3\n + a*y(-@{k})/4\n@#endfor\n";
    const values = '@#for (name, value) in [("a", 0.8), ("b", 2)]\n@{name} = @{value};\n@#endfor';
    const model = readMod(file(`y = b*e\n${lags};`, values));
    const { transition, impact } = rulesOf(model);
    const slopes = [1, 3, 5].map((k) => transition.data[model.states.indexOf(`y(-${k})`)]);
    expect([...slopes, impact.data[0]]).toBeNear([0.2, 0, 0.2, 2], 0, 1e-14);
  });

  it("gives an old expectation only the shocks that were known then", () => {
    const model = readMod(`var y z; varexo e; model; y = 0.5*y(-1) + e;
      z = EXPECTATION(-2)(y(+1) + e + 10*y(-3)); end; shocks; var e = 1; end;`);
    const responses = rulesOf(model).responses(4);
    expect(responses.map(({ data }) => data[1])).toBeNear([0, 0, 0.5 ** 3, 0.5 ** 4 + 10, 0.5 ** 5 + 5], 0, 1e-12);
  });

  it.each([
    [file("y = y(-1)*y + e;"), "line 4, column 10: this term is not linear in y"],
    [file("y = exp(y(-1)) + e;"), "line 4, column 5: this term is not linear"],
    [file("y = aa*y(-1) + e;"), 'line 4, column 5: "aa" is not declared. Did you mean "a"?'],
    [file("y = b*y(-1) + e;"), "line 4, column 5: the parameter b has no value"],
    [file("y = a(+1)*y(-1) + e;"), 'line 4, column 5: "a" is a parameter, so it takes no lead or lag'],
    [file(`${AR} y = e;`), "line 3, column 1: the model has 2 equation(s) for 1 variable(s)"],
    [file(`[static] ${AR}`), 'line 4, column 1: the tag "static"'],
    [file(AR, "observation_trends; y (a); end;"), "line 6, column 1: observation_trends changes the model"],
    [file(AR, "if x > 1\n a = 0.9;\nend"), "line 7, column 2: a is set inside a Matlab condition"],
    [file(AR, "if (x > 1), a = 0.9; end"), "line 6, column 1: this Matlab line changes the model"],
    [file(AR, "set_param_value('a', 0.9)"), "line 6, column 1: this Matlab line changes the model"],
    [file(AR, "x = 1;\nx = fzero(f, 1);\na = x;"), 'line 8, column 5: "x" has no value here'],
    [file(AR, "initval; e = 1; end;"), "line 6, column 10: shocks have mean zero"],
    [file(AR, "/* open"), "line 6: this comment is never closed"],
    [file(AR, "@#if 1"), "line 6: this block has no @#endif"],
    [file(`y = ${"(".repeat(5000)}e;`), "nested too deeply"],
  ])("refuses case %#, and says where", (text, message) => {
    expect(() => solveDsge(readMod(text))).toThrow(message);
  });

  it("answers any text with a model, or with an error that gives a line", () => {
    const pieces = [textOf("syntax"), textOf("nk3")].map((text) => text.match(/\w+|\s+|./g) ?? []);
    const words = fc.constantFrom(
      ...pieces.flat(),
      "@#include",
      "constructor",
      "__proto__",
      "verbatim",
      "1e999",
      "'",
      "@{",
      "\n",
    );
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), fc.oneof(words, fc.string({ maxLength: 4 }))), {
      minLength: 1,
      maxLength: 4,
    });
    const mutated = fc
      .tuple(fc.constantFrom(...pieces), edits)
      .map(([start, changes]) =>
        changes
          .reduce((parts, [at, removed, added]) => parts.toSpliced(at % parts.length, removed, added), [...start])
          .join(""),
      );
    const texts = fc.oneof(
      mutated,
      fc.array(words).map((parts) => parts.join(" ")),
      fc.string({ unit: "binary" }),
    );
    fc.assert(
      fc.property(texts, (text) => {
        try {
          const model = readMod(text);
          const solver = new DsgeSolver(model);
          return solver.solve(model.values) !== undefined || solver.transition.data.every(Number.isFinite);
        } catch (error) {
          if (error instanceof InputError) return /, line \d+/.test(error.message);
          throw error;
        }
      }),
      { seed: 1, numRuns: 400 },
    );
  });
});
