import { existsSync, readFileSync } from "node:fs";
import { calibrate } from "@smalln/calibration";
import type { Stream as Random, Result } from "@smalln/core";
import { parseCsv, type TableLike, tableAtRows } from "@smalln/data";
import { run } from "@smalln/jobs";
import { drawNormal, Stream } from "@smalln/rng";
import { type Cell, type Check, drawColumn, measure, registry, type Study } from "../study.js";

const fit = (model: string, data: TableLike, options: Record<string, unknown>, seed = 1) =>
  run({ verb: "fit", model, options, seed }, { registry, data });

const stdErrors = (result: Result) => result.estimates.map(({ stdError }) => Number(stdError));

const within = (quantity: string, value: unknown, published: number, share: number): Check => ({
  quantity,
  published,
  ours: { value: Number(value) },
  tolerance: share * published,
});

const MELANOMA = `${process.env.SMALLN_EXTERNAL_DATA ?? "../shared/data/external"}/e1684-melanoma.csv`;
/** Table 3's refitted standard errors of each parameter's mean, 2.5% point and 97.5% point. */
const TABLE_3 = {
  intercept: [0.278, 0.295, 0.266],
  treatment: [0.177, 0.18, 0.179],
  shape: [0.038, 0.035, 0.043],
};

const melanoma = (se: string, meanShare: number, tailShare: number): Cell => ({
  name: `Weibull regression of the melanoma trial, ${se}`,
  unavailable: existsSync(MELANOMA)
    ? undefined
    : "its data are not distributed; set SMALLN_EXTERNAL_DATA to their folder",
  async run() {
    const all = parseCsv(readFileSync(MELANOMA, "utf8"));
    const times = Array.from<unknown>(all.columns.find(({ name }) => name === "survtime")?.values ?? []);
    const result = await fit(
      "bayes-weibull",
      tableAtRows(
        all,
        [...times.keys()].filter((i) => times[i] !== 0),
      ),
      {
        formula: "Surv(survtime, survcens) ~ I(treatment + 1)",
        prior: "normal(0, 100)",
        quantiles: [0.025, 0.975],
        se,
      },
    );
    return Object.entries(TABLE_3).flatMap(([term, [mean, low, high]], k) => [
      within(`${term}: se of the mean`, stdErrors(result)[k], mean, meanShare),
      within(`${term}: se of the 2.5% point`, result.tables.quantiles[2 * k].stdError, low, tailShare),
      within(`${term}: se of the 97.5% point`, result.tables.quantiles[2 * k + 1].stdError, high, tailShare),
    ]);
  },
});

const COLLAPSED =
  "With this seed the weights collapse, and the result warns of it. Seeds 2 to 6 do not warn, and give 0.026 to 0.029.";

const measurementError: Cell = {
  name: "Measurement error, n = 1000, one sample",
  async run() {
    const stream = new Stream(1);
    const x = drawColumn(stream, 1000, drawNormal).map((z) => 0.5 + z);
    const noisy = (value: number) => value + Math.SQRT1_2 * drawNormal(stream);
    const data = { y: x.map((value) => noisy(0.23 + 0.47 * value)), w: x.map(noisy) };
    const prior = [
      "normal(0, 100)",
      "(latent variance) ~ inverse-gamma(1, 1)",
      "(residual variance) ~ inverse-gamma(1, 1)",
    ];
    const checks: Check[] = [];
    for (const [se, published] of Object.entries({ refit: [0.028, 0.034], reweight: [0.027, 0.03] })) {
      const found = stdErrors(
        await fit("bayes-measurement-error", data, { formula: "y ~ w", errorVariance: 0.5, prior, se }),
      );
      checks.push(
        ...["intercept", "slope"].map((term, k) => ({
          ...within(`${term}: se of the mean, ${se}`, found[k], published[k], 0.25),
          ...(se === "reweight" && term === "slope" && { note: COLLAPSED }),
        })),
      );
    }
    return checks;
  },
};

const logistic: Cell = {
  name: "Logistic regression, n = 500, means over 20 samples, B = 150",
  async run() {
    const terms = ["intercept", "slope"];
    function generate(stream: Random) {
      const x = drawColumn(stream, 500, drawNormal);
      return {
        x,
        y: x.map((value) => Number(stream.uniform() < 1 / (1 + Math.exp(2.5 - value)))),
        seed: stream.integer(2 ** 30),
      };
    }
    const result = await calibrate({
      generate,
      replicates: 20,
      async procedure({ seed, ...data }: ReturnType<typeof generate>) {
        const options = { formula: "y ~ x", prior: "normal(0, sqrt(2))", replicates: 150 };
        const refit = stdErrors(
          await fit(
            "bayes-logistic",
            data,
            { ...options, se: "refit", draws: 1000, burnIn: 200, refitDraws: 800 },
            seed,
          ),
        );
        const one = await fit("bayes-logistic", data, options, seed);
        const entries = terms.flatMap((term, k) => [
          [`${term}: refit se`, refit[k]],
          [`${term}: reweighted / refit`, stdErrors(one)[k] / refit[k]],
          [`${term}: delta / refit`, Number(one.tables.posterior[k].deltaStdError) / refit[k]],
        ]);
        return { summary: Object.fromEntries(entries) };
      },
    });
    const check = (name: string, expected: number, tolerance: Check["tolerance"]): Check => ({
      quantity: name,
      published: null,
      expected,
      ours: measure(result, "quantities", { name }, "mean"),
      tolerance,
      note: "Figures 1 and 2 print no numbers; the target is from an independent implementation.",
    });
    return terms.flatMap((term, k) => [
      check(`${term}: refit se`, [0.179, 0.165][k], 0.013),
      check(`${term}: reweighted / refit`, [0.97, 0.96][k], [0.91, 1.03]),
      check(`${term}: delta / refit`, 1.01, [0.93, 1.09]),
    ]);
  },
};

/** By horizon: Table 4's standard error, and the sd of the least-squares response over 400 series. */
const RESPONSES = { 1: [0.024, 0.031], 3: [0.044, 0.045], 5: [0.04, 0.044] };

const autoregression: Cell = {
  name: "VAR(2) of one series of 1000, blocks of 150: shock 2 on y1",
  async run() {
    const stream = new Stream(1);
    // The series starts at its mean.
    const [y1, y2] = [[11 / 6], [25 / 6]];
    for (let t = 1; t < 1000; t++) {
      const shock = drawNormal(stream);
      y1.push(-0.7 + 0.7 * y1[t - 1] + 0.3 * y2[t - 1] + shock);
      y2.push(1.3 + 0.2 * y1[t - 1] + 0.6 * y2[t - 1] + 0.5 * shock + Math.sqrt(0.75) * drawNormal(stream));
    }
    const options = {
      columns: "y1,y2",
      order: 2,
      impulses: 5,
      prior: "normal(0, sqrt(20))",
      scheme: "moving(150)",
      refitDraws: 300,
    };
    const refit = await fit("bayes-var", { y1, y2 }, { ...options, se: "refit" });
    const reweighted = await fit("bayes-var", { y1, y2 }, options);
    return Object.entries(RESPONSES).flatMap(([lag, [published, expected]]): Check[] => {
      const [slow, quick] = [refit, reweighted].map((result) =>
        measure(result, "responses", { shock: "y2", series: "y1", horizon: Number(lag) }, "stdError"),
      );
      const note = "The published series is not available; the target is the sampling sd of least squares.";
      return [
        {
          quantity: `lag ${lag}: refit se`,
          published,
          expected,
          ours: slow,
          tolerance: [expected / 2, expected * 2],
          note,
        },
        {
          quantity: `lag ${lag}: reweighted / refit`,
          published: null,
          expected: 0.98,
          ours: { value: quick.value / slow.value },
          tolerance: [0.92, 1.04],
          note: `The range is that of Table 4's one series, and is too narrow for another. The median resample here rests on ${Math.round(Number(reweighted.summary.medianEffectiveDraws))} effective draws, and the fit warns of it. Over 40 series an independent implementation in NumPy gives ratios with means of 0.93 to 0.95 and standard deviations of 0.09 to 0.14; only 3 of the 40 have all three in the range.`,
        },
      ];
    });
  },
};

export default {
  title: "Frequentist standard errors of Bayes estimators",
  source: "Lee, Carroll and Sinha (2017), Tables 2 to 4 and Figures 1 and 2.",
  design:
    "10,000 draws after 5000, and 500 resamples unless stated. The melanoma data are the 261 usable rows of another release of the trial.",
  cells: [melanoma("refit", 0.12, 0.15), melanoma("reweight", 0.22, 0.35), measurementError, logistic, autoregression],
} satisfies Study;
