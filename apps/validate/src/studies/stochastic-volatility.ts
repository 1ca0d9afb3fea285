import { calibrate } from "@smalln/calibration";
import { drawNormal, drawStudent } from "@smalln/rng";
import {
  type Cell,
  type Check,
  calibrateJob,
  inPercent,
  jobProcedure,
  type Measure,
  measure,
  type Study,
  size,
} from "../study.js";

type Result = Parameters<typeof measure>[0];
const TERMS = ["phi", "mu", "sigma2"];
const BRUSSELS = [0.937, -10.18, 1.304];
const T = 5627;

const against = (quantity: string, ours: Measure, expected: number, tolerance: number): Check => ({
  quantity,
  published: null,
  expected,
  ours,
  tolerance,
});

function cell(
  name: string,
  truth: readonly number[],
  n: number,
  replicates: number,
  checks: (result: Result) => Check[],
  options = {},
): Cell {
  const point = TERMS.map((term, j) => `${term} = ${truth[j]}`);
  return {
    name: `${name} at (${truth.join(", ")}), T = ${n}, ${replicates} samples`,
    run: async () =>
      checks(
        await calibrateJob("fit stochastic-volatility", undefined, {
          truth: point,
          n,
          replicates,
          keepReplicates: true,
          ...options,
        }),
      ),
  };
}

function spreads(result: Result, expected: readonly number[], share: number): Check[] {
  return expected.map((sd, j) =>
    against(`sd of ${TERMS[j]}`, measure(result, "estimators", { term: TERMS[j] }, "sd"), sd, share * sd),
  );
}

/** The per cent of samples in which a drawn row meets a condition. */
function percentOf(
  result: Result,
  where: Record<string, string>,
  holds: (row: Readonly<Record<string, unknown>>) => boolean,
): Measure {
  const rows = (result.tables?.replicates ?? []).filter((row) =>
    Object.entries(where).every(([key, value]) => row[key] === value),
  );
  const share = rows.filter(holds).length / rows.length;
  return inPercent({ value: share, mcError: Math.sqrt((share * (1 - share)) / rows.length) });
}

const ofEstimates = (
  result: Result,
  term: string,
  holds: (row: Readonly<Record<string, unknown>>) => boolean,
): Measure =>
  percentOf(
    { tables: { replicates: (result.tables?.replicates ?? []).filter((row) => "estimate" in row) } },
    { term },
    holds,
  );
const inadmissible = (result: Result) => ofEstimates(result, "phi", ({ stdError }) => stdError === null);

function normalityCell(law: string, shock: typeof drawNormal, expected: number): Cell {
  const [phi, sigma2] = [0.9, 0.694];
  return {
    name: `absolute moments at (${phi}, 0, ${sigma2}), ${law} shocks, T = ${T}, 300 samples`,
    async run() {
      const result = await calibrate({
        generate(stream) {
          let h = Math.sqrt(sigma2) * drawNormal(stream);
          const y = Float64Array.from({ length: T }, () => {
            h = phi * h + Math.sqrt(sigma2 * (1 - phi ** 2)) * drawNormal(stream);
            return Math.exp(h / 2) * shock(stream);
          });
          return { y };
        },
        procedure: await jobProcedure("test stochastic-volatility", { keepMean: true }),
        replicates: 300,
      });
      return [
        against(
          "J test rejects, %",
          inPercent(size(result, { hypothesis: "normal shocks fit the absolute moments" })),
          expected,
          5,
        ),
      ];
    },
  };
}

export default {
  title: "Stochastic volatility",
  source: "Dhaene (2004), which has no simulations. The expected values are from an independent implementation.",
  design:
    "Parameters are (phi, mu, sigma2), and the first set is the publication's estimate. The mean is not subtracted. Tests are at the 5% level.",
  cells: [
    cell("closed form", BRUSSELS, T, 4000, (result) => [
      against("median of phi", measure(result, "estimators", { term: "phi" }, "median"), 0.943, 0.012),
      ...spreads(result, [0.134, 0.089, 0.197], 0.06),
      against("inadmissible, %", inadmissible(result), 33.3, 3.2),
    ]),
    cell("closed form", BRUSSELS, 50_000, 1000, (result) => spreads(result, [0.0438, 0.0314, 0.0667], 0.1)),
    cell("closed form", [0.5, 0, 4], T, 4000, (result) => spreads(result, [0.0343, 0.0549, 0.221], 0.05)),
    cell("closed form", BRUSSELS, 500, 4000, (result) => [
      against("inadmissible, %", inadmissible(result), 47, 3.4),
      against(
        "sigma2 not positive, %",
        ofEstimates(result, "sigma2", ({ estimate }) => Number(estimate) <= 0),
        2.3,
        1,
      ),
    ]),
    cell(
      "25 log moments",
      BRUSSELS,
      T,
      1000,
      (result) => [
        against("mean of phi", measure(result, "estimators", { term: "phi" }, "mean"), 0.936, 0.002),
        ...spreads(result, [0.0094], 0.1),
        against(
          "J test rejects, %",
          percentOf(result, { name: "jPValue" }, ({ value }) => Number(value) <= 0.05),
          5,
          3,
        ),
      ],
      { estimator: "log-moments" },
    ),
    {
      name: `order test of an AR(1) at (${BRUSSELS.join(", ")}), T = ${T}, 300 samples`,
      async run() {
        const truth = `phi1 = ${BRUSSELS[0]}, phi2 = 0, mu = ${BRUSSELS[1]}, sigma2 = ${BRUSSELS[2]}`;
        const result = await calibrateJob("test stochastic-volatility", undefined, {
          order: 2,
          null: "phi2 = 0",
          truth,
          n: T,
          replicates: 300,
        });
        const wald = inPercent(size(result, { test: "wald" })).value.toFixed(1);
        const note = `Held to the nominal size. The Wald test rejects in ${wald}%.`;
        return [{ ...against("distance test rejects, %", inPercent(size(result, { test: "distance" })), 5, 4), note }];
      },
    },
    normalityCell("normal", drawNormal, 6),
    normalityCell("t(5)", (stream) => drawStudent(stream, 5), 100),
  ],
} satisfies Study;
