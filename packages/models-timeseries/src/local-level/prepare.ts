import { InputError, missingAbility, type Problem, type Table, type Values } from "@smalln/core";
import { readRegression } from "../latent/series.js";
import { requirePlainSeries } from "../latent/unbroken.js";
import { prepareStructural } from "../structural/prepare.js";
import type { localLevelOptions } from "./model.js";
import { LocalLevelFit } from "./null-fit.js";
import { whittleEstimator } from "./whittle-fit.js";

type Options = Values<typeof localLevelOptions>;

/** Eleven differences give five frequencies besides 0, one for each score of the test. */
const LEAST_ROWS = 12;

/** The series' length, if a method in the frequency domain can use it. */
function lengthFor(method: string, table: Table, options: Options): number {
  const data = readRegression(table, options);
  requirePlainSeries(data, method);
  if (options.family !== "normal" || options.fix !== undefined)
    throw new InputError(
      "bad-option",
      `${method} estimates both variances of a normal model. Leave out --family and --fix.`,
    );
  if (data.dates < LEAST_ROWS)
    throw new InputError("too-few-rows", `${method} needs at least ${LEAST_ROWS} rows, and there are ${data.dates}.`);
  return data.dates;
}

export function prepareLocalLevel(table: Table, options: Options): Problem {
  const absent = { cycle: undefined, order: undefined, irregular: undefined, period: [], harmonics: [], drifting: [] };
  const problem = prepareStructural(table, { ...options, ...absent, trend: options.drift ? "drift" : "level" });
  let fit: LocalLevelFit | undefined;
  const whittle = whittleEstimator(() => {
    fit ??= new LocalLevelFit(lengthFor("Whittle's method", table, options), options.drift);
    return fit;
  });
  return {
    ...problem,
    estimators: { ...problem.estimators, whittle },
    async tests(hypotheses) {
      if (hypotheses.length > 0) return [];
      const dates = lengthFor("the test of the local level itself (without --null)", table, options);
      if (!problem.simulator) throw missingAbility(problem, "simulator", "the test of the local level");
      return [(await import("./test.js")).localLevelTest(dates, problem.simulator, options)];
    },
  };
}
