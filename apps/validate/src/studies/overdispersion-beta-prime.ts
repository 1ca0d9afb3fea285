import type { TableRow } from "@smalln/core";
import { Stream } from "@smalln/rng";
import { calibrateClosedForms } from "../closed-forms.js";
import { type Cell, drawColumn, inPercent, type Study, size } from "../study.js";

const SAMPLES = 2500;
const TESTS = {
  LR: { test: "lr" },
  "LR / (1 + d)": { test: "lr", correction: "bartlett", form: "divided" },
  "LR exp(-d)": { test: "lr", correction: "bartlett", form: "exponential" },
  "LR (1 - d)": { test: "lr", correction: "bartlett", form: "multiplied" },
  Skovgaard: { test: "lr", correction: "skovgaard", form: "subtracted" },
  "Cox-Reid": { test: "cox-reid" },
  "Cox-Reid, corrected": { test: "cox-reid", correction: "bartlett" },
  "bootstrap Bartlett": { test: "lr", correction: "bootstrap-bartlett" },
} satisfies Record<string, TableRow>;

interface Design {
  readonly model: string;
  readonly n: number;
  /** The covariates are uniform from here to one above. */
  readonly from: number;
  readonly options: Readonly<Record<string, unknown>>;
}

function cell(
  name: string,
  { model, n, from, options }: Design,
  published: Partial<Record<keyof typeof TESTS, number>>,
): Cell {
  return {
    name,
    async run() {
      const stream = new Stream("design");
      const covariates = ["x1", "x2", "x3", "x4", "x5", "s1", "s2", "s3", "s4"].map((column) => [
        column,
        drawColumn(stream, n, (s) => from + s.uniform()),
      ]);
      // The response only fixes the layout, since every parameter is given.
      const data = { ...Object.fromEntries(covariates), y: drawColumn(stream, n, (s) => 1 + s.integer(9)) };
      const result = await calibrateClosedForms(model, data, { replicates: SAMPLES, ...options });
      return Object.entries(published).map(([quantity, value]) => ({
        quantity,
        published: value,
        ours: inPercent(size(result, TESTS[quantity as keyof typeof TESTS])),
        tolerance: quantity === "LR" ? 3.5 : 2,
      }));
    },
  };
}

function betaPrime(
  n: number,
  beta: readonly number[],
  gamma: readonly number[],
  hypothesis: string,
  more = {},
): Design {
  const slopes = (letter: string, values: readonly number[]) => values.slice(1).map((_, j) => `${letter}${j + 2}`);
  const assigned = (prefix: string, letter: string, values: readonly number[]) =>
    ["(Intercept)", ...slopes(letter, values)].map((term, j) => `${prefix}${term} = ${values[j]}`);
  const options = {
    formula: `y ~ ${slopes("x", beta).join(" + ")}`,
    dispersion: `~ ${slopes("s", gamma).join(" + ")}`,
    truth: [...assigned("", "x", beta), ...assigned("dispersion.", "s", gamma)],
    null: hypothesis,
  };
  return { model: "beta-prime", n, from: 0, options: { ...options, ...more } };
}

function nonlinear(
  family: string,
  formula: string,
  dispersion: string,
  truth: string,
  hypothesis: string,
  more = {},
): Design {
  const options = { family, formula, dispersion, truth, start: truth, null: hypothesis, ...more };
  return { model: "overdispersed", n: 40, from: -0.5, options };
}

const GAMMA = [3, 1.5, 0.7, -1.1];
const forms = (plain: number, divided: number, exponential: number, multiplied: number) => ({
  LR: plain,
  "LR / (1 + d)": divided,
  "LR exp(-d)": exponential,
  "LR (1 - d)": multiplied,
});
const BOOTSTRAP = { replicates: 600, bootstrap: 50 };
const table14 = (more = {}) => betaPrime(30, [1, 0, 0, 2.5], GAMMA, "x2, x3", more);
const table1 = (more = {}) =>
  nonlinear(
    "random-walk",
    "y ~ b1 + exp(b2 * x2) + b3 * x3 + b4 * x4 + b5 * x5",
    "~ g1 + exp(g2 * s2) + g3 * s3 + g4 * s4",
    "b1 = -1, b2 = 1, b3 = 1, b4 = 1, b5 = 0, g1 = 1, g2 = 1, g3 = 1, g4 = 1",
    "b5",
    more,
  );

export default {
  title: "Overdispersed and beta prime regression",
  source: "dos Santos (2024), Tables 1, 9, 13 and 14.",
  design:
    "Per cent of 2,500 samples rejected at the 5% level; the bootstrap cells have 600 samples of 50 resamples each. The uniform covariates are drawn once. The published ones are not printed, so the plain test gets a wider margin.",
  cells: [
    cell("beta prime, n = 20", betaPrime(20, [1, 0, 1.8, 2.5], [3, 1.5], "x2"), forms(10.7, 6.8, 6.3, 5.6)),
    cell("beta prime, n = 30", betaPrime(30, [1, 0, 1.8, 2.5], GAMMA, "x2"), forms(11.4, 7.2, 6.6, 5.8)),
    cell("beta prime, n = 30, two slopes", table14(), forms(13.5, 7.2, 6.5, 5.4)),
    cell("beta prime, n = 30, two slopes, bootstrap", table14(BOOTSTRAP), { "bootstrap Bartlett": 4.6 }),
    cell("random walk, n = 40", table1(), { LR: 11.1, "LR / (1 + d)": 7.6, Skovgaard: 5.7 }),
    cell("random walk, n = 40, bootstrap", table1(BOOTSTRAP), { "bootstrap Bartlett": 4.6 }),
    cell(
      "double Poisson, n = 40",
      nonlinear(
        "double-poisson",
        "y ~ exp(b1 * x1) + b2 + b3 * x3 + b4 * x4",
        "~ exp(g1 * s1) + g2",
        "b1 = 1, b2 = 1, b3 = 1, b4 = 1, g1 = 1, g2 = 0",
        "g1 = 1, g2 = 0",
      ),
      { LR: 13.6, "Cox-Reid": 5.6, "Cox-Reid, corrected": 5.2, "LR / (1 + d)": 6, Skovgaard: 6 },
    ),
  ],
} satisfies Study;
