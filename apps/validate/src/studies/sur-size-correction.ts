import { calibrate } from "@smalln/calibration";
import type { Context, Stream, TestRow } from "@smalln/core";
import type { TableLike } from "@smalln/data";
import { drawNormal } from "@smalln/rng";
import { type Cell, type Check, drawColumn, inPercent, jobProcedure, measure, type Study } from "../study.js";

const REPLICATES = 2000;
const PUBLISHED_REPLICATES = 5000;
const formula = ["y1 ~ z1 + z2", "y2 ~ z3 + z4"];
const T_TESTS = ["z", "E-z", "t", "E-t", "CF-t"];
const F_TESTS = ["chi2", "F", "CF-F", "E-chi2", "E-F"];

const INDEPENDENT =
  "Held to a separate implementation of the same formulas. The published Edgeworth columns for Wald and F are higher than either, for no cause that was found.";
const CORRECTED =
  "The corrected formulas are not in the publication, so this is held to a separate implementation of them.";

function autoregression(innovations: Float64Array, rho: number): Float64Array {
  let last = 0;
  return innovations.map((innovation, t) => {
    last = t === 0 ? innovation / Math.sqrt(1 - rho ** 2) : rho * last + innovation;
    return last;
  });
}

/** The publication rejects by critical values, and by the direct Cornish-Fisher statistic even where it has folded. */
function decisions(rows: readonly TestRow[] = [], prefix = ""): Record<string, boolean> {
  const entries = rows.flatMap(({ test, correction, form, statistic, criticalValue }) => {
    const name = { wald: "chi2", f: "F" }[test] ?? test;
    const plain = rows.find((row) => row.test === test && row.correction === "none")?.criticalValue;
    if (form === "direct") return [[`${prefix}CF-${name}`, Number(statistic) > Number(plain)]];
    return form
      ? []
      : [[prefix + (correction === "none" ? name : `E-${name}`), Number(statistic) > Number(criticalValue)]];
  });
  return Object.fromEntries(entries);
}

function cell(
  [dates, rho, s, a]: readonly number[],
  published: readonly number[],
  [chi2, f, t2, f2]: readonly number[],
): Cell {
  function generate(stream: Stream): TableLike {
    const draw = () => drawColumn(stream, dates, drawNormal);
    const sharing = (common: Float64Array, weight: number) =>
      autoregression(
        draw().map((own, t) => weight * common[t] + Math.sqrt(1 - weight ** 2) * own),
        rho,
      );
    const [common, first] = [draw(), draw()];
    const [z1, z2, z3, z4] = [1, 2, 3, 4].map(() => sharing(common, Math.sqrt(a)));
    return { y1: autoregression(first, rho), y2: sharing(first, s), z1, z2, z3, z4 };
  }
  return {
    name: `T = ${dates}, rho = ${rho}, correlation ${s}, collinearity ${a}`,
    async run() {
      const jobs = await Promise.all(
        ["printed", "corrected"].flatMap((expansion) =>
          [{ null: "y1.z2", oneSided: "greater" }, {}].map((test) =>
            jobProcedure("test sur", { formula, sigma: "ul", expansion, ...test }),
          ),
        ),
      );
      async function procedure(sample: TableLike, context: Context) {
        const summary = {};
        for (const [k, job] of jobs.entries())
          Object.assign(summary, decisions((await job(sample, context)).tests, k < 2 ? "" : "corrected "));
        return { summary };
      }
      const result = await calibrate({ generate, procedure, replicates: REPLICATES });
      const check = (name: string, value: number | null, expected?: number, note?: string): Check => {
        const target = expected ?? Number(value);
        // Three standard errors of the difference between two runs.
        const tolerance = 3 * Math.sqrt(target * (100 - target) * (1 / REPLICATES + 1 / PUBLISHED_REPLICATES));
        return {
          quantity: name,
          published: value,
          expected,
          note,
          tolerance,
          ours: inPercent(measure(result, "quantities", { name }, "mean")),
        };
      };
      const separate: Record<string, number | undefined> = { "E-chi2": chi2, "E-F": f };
      return [
        ...[...T_TESTS, ...F_TESTS].map((name, k) =>
          check(name, published[k], separate[name], name in separate ? INDEPENDENT : undefined),
        ),
        check("corrected E-t", null, t2, CORRECTED),
        check("corrected E-F", null, f2, CORRECTED),
      ];
    },
  };
}

export default {
  title: "Seemingly unrelated regressions",
  source: "Symeonides, Karavias and Tzavalis (2017), Tables 1a and 2.",
  design:
    "Per cent of 2000 samples (5000 in the publication) rejected at the 5% level, with two equations, autocorrelated regressors drawn afresh, `--rho ls --sigma ul` and the printed formulas. The t tests are of one slope, in the upper tail, and the F tests of all four. E is the Edgeworth critical value and CF the direct Cornish-Fisher statistic.",
  cells: [
    cell([15, -0.8, -0.9, 0.5], [14.6, 10.2, 13.8, 10.4, 8, 46.1, 40.2, 4.7, 31.4, 27.9], [26.4, 25.8, 9.4, 21.8]),
    cell([15, 0.8, 0.9, 0.9], [15.3, 11.3, 14.3, 11.5, 10.1, 49, 42.8, 16.9, 35.1, 32.8], [30, 30.3, 10, 25.6]),
    cell([20, 0.5, 0.5, 0.5], [10.3, 7.7, 9.7, 8, 7.5, 24.4, 20, 12.2, 14.6, 14.5], [12, 13, 6.6, 10.1]),
    cell([20, -0.5, -0.75, 0.5], [9, 6.3, 8.3, 6.5, 6.1, 22.4, 18.3, 10.2, 12.9, 12.8], [10.4, 11.2, 6.1, 8.7]),
    cell([40, 0.5, 0.5, 0.5], [7.1, 5.7, 6.9, 5.9, 5.7, 13.2, 11.5, 8, 8.1, 8.5], [7.1, 7.5, 5.4, 6.3]),
    cell([40, 0.8, 0.9, 0.5], [9.4, 7.3, 9.2, 7.5, 7.2, 23.6, 21.9, 13.1, 15.7, 16], [14.8, 15.5, 7.4, 13.4]),
  ],
} satisfies Study;
