import { InputError, type Problem, type Table, type Values } from "@smalln/core";
import { suggest } from "@smalln/numerics";
import {
  arima,
  type Component,
  combine,
  cycle,
  driftingRegression,
  intercept,
  irregular,
  level,
  regression,
  seasonal,
  trend,
  trigonometricSeasonal,
} from "@smalln/state-space";
import { latentProblem } from "../latent/problem.js";
import { readRegression, selectTerms } from "../latent/series.js";
import type { structuralOptions } from "./model.js";

type Options = Values<typeof structuralOptions>;

const TRENDS: Record<Options["trend"], () => Component[]> = {
  linear: () => [trend()],
  level: () => [level()],
  drift: () => [trend({ slopeShocks: false })],
  smooth: () => [trend({ levelShocks: false })],
  line: () => [trend({ levelShocks: false, slopeShocks: false })],
  none: () => [],
};

function seasonals({ period: periods, harmonics }: Options, dates: number): Component[] {
  if (harmonics.length > 0 && harmonics.length !== periods.length)
    throw new InputError(
      "bad-option",
      `--harmonics needs one number for each --period, and there are ${periods.length}.`,
    );
  return periods.map((period, k) => {
    const name = periods.length > 1 ? `seasonal${period}` : "seasonal";
    if (harmonics.length > 0) return trigonometricSeasonal(period, { name, harmonics: harmonics[k] });
    if (period >= dates)
      throw new InputError("too-few-rows", `a period of ${period} needs more than the ${dates} rows of data.`);
    return Number.isInteger(period) ? seasonal(period, { name }) : trigonometricSeasonal(period, { name });
  });
}

function regressors(data: ReturnType<typeof readRegression>, { trend: kind, drifting }: Options): Component[] {
  const { design, dates } = data;
  const terms = [...new Set(design?.terms)].filter((term) => term !== "(Intercept)");
  const unknown = drifting.find((term) => !terms.includes(term));
  if (unknown !== undefined)
    throw new InputError(
      "unknown-term",
      `--drifting: the formula has no term "${unknown}". ${suggest(unknown, terms)}`,
    );
  // A diffuse level stands in for the intercept.
  const constant = kind === "none" && data.intercept;
  if (!design) return constant ? [intercept(dates)] : [];
  const fixed = selectTerms(design, (term) => (term === "(Intercept)" ? constant : !drifting.includes(term)));
  const moving = selectTerms(design, (term) => drifting.includes(term));
  return [...(drifting.length > 0 ? [driftingRegression(moving.matrix, moving)] : []), regression(fixed.matrix, fixed)];
}

export function prepareStructural(table: Table, options: Options): Problem {
  const { order, family, ljungBoxLags: lags } = options;
  if (order && order.length !== 2)
    throw new InputError("bad-option", "--order takes two numbers here, as in --order 1,0.");
  if (options.irregular === "yes" && family !== "normal")
    throw new InputError(
      "bad-option",
      `--family ${family} takes the place of the irregular. For noise in the signal, give --order 0,0.`,
    );
  const noisy = options.irregular ? options.irregular === "yes" : family === "normal" && !order;
  const data = readRegression(table, options);
  const components = [
    ...(noisy ? [irregular()] : []),
    ...TRENDS[options.trend](),
    ...seasonals(options, data.dates),
    ...(options.cycle === undefined ? [] : [cycle(options.cycle)]),
    ...(order ? [arima({ p: order[0], q: order[1], variance: "var.arma" })] : []),
    ...regressors(data, options),
  ];
  const model = combine(components, { series: data.names, dates: data.dates });
  return latentProblem(model, data, options, { lags, period: Math.max(1, ...options.period) });
}
