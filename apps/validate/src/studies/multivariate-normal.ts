import type { TableLike } from "@smalln/data";
import { chiSquare, fisher } from "@smalln/numerics";
import { drawNormal, Stream } from "@smalln/rng";
import { type Cell, calibrateJob, drawColumn, inPercent, type Study, size } from "../study.js";

const SAMPLES = 15_000;
const TIMES = [0, 0.5, 1, 1.5, 2, 3];

/** In both designs df (exp(w / n) - 1) is F(1, df), and Delta is `excess` / n. */
interface Design {
  readonly name: string;
  readonly df: (n: number) => number;
  readonly excess: number;
  data(n: number, noise: (count: number) => Float64Array): TableLike;
  readonly options: Readonly<Record<string, unknown>>;
}

const errorsInVariables: Design = {
  name: "errors-in-variables",
  df: (n) => n - 2,
  excess: 2.5,
  data: (n, noise) => ({ z: noise(n), x: noise(n) }),
  options: {
    formula: "z ~ x",
    null: "x = 1",
    truth: "(Intercept) = -3.5, x = 1, mean.x = 20, var.x = 15, var.error = 2.5",
  },
};

const mixed: Design = {
  name: "mixed",
  df: (n) => n - 3,
  excess: 3.5,
  data(n, noise) {
    const id = Array.from({ length: n * TIMES.length }, (_, i) => Math.floor(i / TIMES.length));
    return { id, t: id.map((_, i) => TIMES[i % TIMES.length]), d: id.map((i) => i % 2), y: noise(id.length) };
  },
  options: {
    formula: "y ~ t + d + (1 + t | id)",
    unconstrained: true,
    null: "d",
    truth: "(Intercept) = 3.5, t = -0.3, d = 0, var.id = 0.35, cov.id.t = -0.04, var.id.t = 0.02, var.residual = 0.3",
  },
};

/** `published` holds the rates of w and its divided and exponential forms, by nominal level. */
function cell(design: Design, n: number, published: readonly (readonly [number, readonly number[]])[]): Cell {
  return {
    name: `${design.name}, n = ${n}`,
    async run() {
      const stream = new Stream("design");
      // The responses only fix the layout, since every parameter is given.
      const data = design.data(n, (count) => drawColumn(stream, count, drawNormal));
      const result = await calibrateJob(`test ${design.name}`, data, { ...design.options, replicates: SAMPLES });
      const [df, delta] = [design.df(n), design.excess / n];
      const forms = [
        { quantity: "lr", where: {}, factor: 1 },
        { quantity: "lr / (1 + d)", where: { correction: "bartlett", form: "divided" }, factor: 1 + delta },
        { quantity: "lr exp(-d)", where: { correction: "bartlett", form: "exponential" }, factor: Math.exp(delta) },
      ];
      return published.flatMap(([nominal, rates]) => {
        const tolerance = nominal === 0.05 ? 0.6 : 0.9;
        const rate = (where: object) => inPercent(size(result, { test: "lr", nominal, ...where }));
        const critical = chiSquare(1).upperQuantile(nominal);
        return [
          ...forms.map(({ quantity, where, factor }, k) => ({
            quantity: `${quantity} at ${100 * nominal}%`,
            published: rates[k],
            expected: 100 * fisher(1, df).upperTail(df * Math.expm1((critical * factor) / n)),
            ours: rate(where),
            tolerance,
            note: "Held to the exact rate, from the statistic's F law.",
          })),
          {
            quantity: `Skovgaard at ${100 * nominal}%`,
            published: null,
            expected: 100 * nominal,
            ours: rate({ correction: "skovgaard", form: "squared" }),
            tolerance,
            note: "Held to the nominal level.",
          },
        ];
      });
    },
  };
}

export default {
  title: "Errors-in-variables and mixed models",
  source: "Melo, Vargas, Lemonte and Patriota (2024), tables 1 and 2.",
  design:
    "Per cent of 15,000 samples rejected, with n pairs or n subjects seen six times. The mixed model is fitted with --unconstrained, under which its null law is exact.",
  cells: [
    cell(errorsInVariables, 15, [
      [0.1, [12.4, 11, 10.9]],
      [0.05, [6.4, 5.6, 5.5]],
    ]),
    cell(errorsInVariables, 25, [[0.05, [5.8, 5.3, 5.3]]]),
    cell(mixed, 15, [
      [0.1, [18.5, 12.8, 12.3]],
      [0.05, [10.3, 6.6, 6.5]],
    ]),
    cell(mixed, 25, [[0.05, [8.1, 5.9, 5.8]]]),
  ],
} satisfies Study;
