import { calibrate } from "@smalln/calibration";
import { type Context, parseOptions, type StateSpaceSystem, type TestRow } from "@smalln/core";
import { toTable } from "@smalln/data";
import { chiSquare } from "@smalln/numerics";
import { simulate } from "@smalln/state-space";
import { type Initial, specificationTests } from "@smalln/state-space/stationary";
import { type Cell, type Check, registry, type Study, size } from "../study.js";

const TRUTH = { beta: 0.95, rho: 0.95, sigma: 4, v11: 2, v21: 0, v22: 2 };
const POINT = Object.entries(TRUTH)
  .map(([name, value]) => `${name} = ${value}`)
  .join(", ");
/** The paper's names for the tests, by their degrees of freedom. */
const NAMES: Readonly<Record<number, string>> = { 6: "H0", 11: "H1", 5: "H2" };
const PUBLISHED_SAMPLES = 4000;

interface Design {
  readonly dates: number;
  readonly samples: number;
  /** How the data start, and how the likelihood takes them to. */
  readonly data: Initial;
  readonly initial: Initial;
  readonly lags?: readonly number[];
  readonly curvature?: number;
}

async function rejections({ dates, samples, data, initial, lags = [], curvature = 0 }: Design) {
  const model = registry.model("hansen");
  const prepare = async (given: Record<string, unknown>) => {
    const options = parseOptions(model.options, { start: POINT, starts: 1, ...given });
    return model.prepare(toTable((await model.placeholder?.(dates, options)) ?? {}), options);
  };
  const [problem, source] = [await prepare({}), await prepare({ constants: `curvature = ${curvature}` })];
  const stationary = source.stateSpace?.system(Float64Array.from(Object.values(TRUTH))) as StateSpaceSystem;
  // A state of zero before the sample leaves only the first shock in the first one.
  const P1 = { rows: 2, columns: 2, data: Float64Array.of(0, 0, 0, TRUTH.sigma ** 2) };
  const system: StateSpaceSystem = data === "zero" ? { ...stationary, start: ["known", "known"], P1 } : stationary;
  // The factors are held at their values at the truth.
  const [b1, b0] = [9.839, 2.891];
  const factors: Readonly<Record<string, number>> = { H0: b0, H1: b1, H2: (11 * b1 - 6 * b0) / 5 };
  const versus = ["state-space", ...lags.map((lag) => `var(${lag})`)];
  const tests = specificationTests(problem, { versus, hypotheses: [POINT], initial, starts: 1, adjust: false });
  async function procedure(y: Float64Array, context: Context) {
    const rows: TestRow[] = [];
    for (const test of tests) {
      const [row] = (await test.analyse(y, context)).tests ?? [];
      const hypothesis = /VAR\(\d+\)/.exec(row.hypothesis)?.[0] ?? NAMES[Number(row.df)];
      rows.push({ ...row, hypothesis });
      if (!(hypothesis in factors)) continue;
      const statistic = Number(row.statistic) / (1 + factors[hypothesis] / dates);
      rows.push({
        ...row,
        hypothesis,
        correction: "bartlett",
        statistic,
        pValue: chiSquare(Number(row.df)).upperTail(statistic),
      });
    }
    return { tests: rows };
  }
  const result = await calibrate({
    generate: (stream) => simulate(system, dates, stream).observations.data,
    procedure,
    replicates: samples,
  });
  return (hypothesis: string, correction = "none") => size(result, { hypothesis, correction, nominal: 0.1 });
}

/** Three standard errors of the difference between two simulated rates. */
const margin = (rate: number, ours: number, theirs: number) =>
  Number((3 * Math.sqrt(Math.max(rate, 1 / ours) * (1 - rate) * (1 / ours + 1 / theirs))).toFixed(3));

type Rates = Readonly<Record<string, readonly (number | null)[]>>;

/** Rates are plain, then adjusted. Those that are not the paper's come from a second implementation on `others` samples. */
function cell(name: string, design: Design, rates: Rates, others?: number): Cell {
  return {
    name,
    async run() {
      const rate = await rejections(design);
      return Object.entries(rates).flatMap(([hypothesis, targets]) =>
        targets.flatMap((target, k): Check | [] =>
          target === null
            ? []
            : {
                quantity: k === 0 ? hypothesis : `${hypothesis}, adjusted`,
                ours: rate(hypothesis, k === 0 ? "none" : "bartlett"),
                tolerance: margin(target, design.samples, others ?? PUBLISHED_SAMPLES),
                ...(others
                  ? { published: null, expected: target, note: "From an independent implementation." }
                  : { published: target }),
              },
        ),
      );
    },
  };
}

const zero = { data: "zero", initial: "zero" } as const;

export default {
  title: "Likelihood ratio tests of state-space models",
  source: "Komunjer and Zhu (2017), Tables 1 and 2.",
  design:
    "Rejection rates in 150 to 1,000 samples at the 10% level in Hansen's model, with output and consumption observed. H0 tests the true parameters within the model, H1 tests them against all models of order 2, and H2 tests the model against those. One less the H1 rate is the coverage of the confidence set. Fits start at the truth, and the factors are held at their true values. Tolerances are three standard errors.",
  cells: [
    cell(
      "zero start, T = 150",
      { ...zero, dates: 150, samples: 1000 },
      {
        H0: [0.1258, 0.1085],
        H1: [0.1685, 0.1283],
        H2: [0.1663, 0.1298],
      },
    ),
    cell(
      "zero start, T = 250",
      { ...zero, dates: 250, samples: 600, lags: [1, 4, 8, 12] },
      {
        H0: [0.1168, 0.1098],
        H1: [0.1263, 0.1115],
        H2: [0.124, 0.1035],
        "VAR(1)": [0],
        "VAR(4)": [0.0003],
        "VAR(8)": [0.0532],
        "VAR(12)": [0.1105],
      },
    ),
    cell(
      "stationary data, exact likelihood, T = 150",
      { data: "stationary", initial: "stationary", dates: 150, samples: 400 },
      { H0: [0.09, 0.09], H1: [0.16, 0.13], H2: [0.2, 0.15] },
      2000,
    ),
    cell(
      "stationary data, zero start, T = 150",
      { ...zero, data: "stationary", dates: 150, samples: 150 },
      { H0: [0.59], H1: [0.63], H2: [0.56] },
      1000,
    ),
    cell(
      "power at a curvature of 10, T = 250",
      { ...zero, dates: 250, curvature: 10, samples: 150 },
      { H2: [null, 0.19] },
      300,
    ),
  ],
} satisfies Study;
