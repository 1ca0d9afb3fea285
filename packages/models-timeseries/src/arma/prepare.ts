import { InputError, type Problem, type Table, type Values } from "@smalln/core";
import {
  applyPolynomial,
  arima,
  type Component,
  combine,
  differencingPolynomial,
  drift,
  intercept,
  regression,
} from "@smalln/state-space";
import { latentProblem } from "../latent/problem.js";
import { readRegression, selectTerms } from "../latent/series.js";
import type { armaOptions } from "./model.js";
import { withWhittle } from "./whittle.js";

const NOT_STATIONARY =
  "the autoregression is not stationary there, so it has no exact likelihood. To test for a root of 1, use test unit-root";

type Options = Values<typeof armaOptions>;

function orderOf(given: readonly number[], flag: string): { p: number; d: number; q: number } {
  if (given.length === 2) return { p: given[0], d: 0, q: given[1] };
  if (given.length === 3) return { p: given[0], d: given[1], q: given[2] };
  throw new InputError("bad-option", `${flag} takes two numbers, p,q, or three, p,d,q.`);
}

/** The likelihood of a mixed model has more local maxima the more AR and MA roots there are to pair off. */
const defaultStarts = ({ p, q }: { p: number; q: number }) => (p > 0 && q > 0 && p + q > 3 ? 2 * (p + q) : 3);

/** What a regression adds to the differenced series. */
function differenced(component: Component, polynomial: readonly number[]): Component {
  const lost = polynomial.length - 1;
  const used = polynomial.flatMap((weight, lag) => (weight === 0 ? [] : [lag]));
  return {
    ...component,
    design: undefined,
    interceptAt(t, values) {
      let sum = 0;
      for (const lag of used) sum += polynomial[lag] * (component.interceptAt?.(t + lost - lag, values) ?? 0);
      return sum;
    },
  };
}

function meanOf(data: ReturnType<typeof readRegression>, differences: number, options: Options): Component[] {
  const { design, dates } = data;
  if (options.drift && differences !== 1)
    throw new InputError("bad-option", `--drift needs exactly one difference, and the orders ask for ${differences}.`);
  if (options.drift && design)
    throw new InputError("bad-option", "with regressors, put a column of dates in --formula in place of --drift.");
  if (options.drift) return [drift(dates)];
  // Differencing removes a constant.
  if (!design) return differences === 0 && data.intercept ? [intercept(dates)] : [];
  const kept = selectTerms(design, (term) => differences === 0 || term !== "(Intercept)");
  return [regression(kept.matrix, kept)];
}

/** The filter blames its matrix T, which the user of this model never wrote. */
function explained(problem: Problem): Problem {
  const { likelihood } = problem;
  const whyUndefined = (x: Float64Array, y: Float64Array) =>
    likelihood?.whyUndefined?.(x, y)?.replace(/^the matrix T has a unit or explosive root.*/, NOT_STATIONARY);
  return { ...problem, likelihood: likelihood && { ...likelihood, whyUndefined } };
}

export function prepareArma(table: Table, options: Options): Problem {
  const { period = 1, ljungBoxLags: lags } = options;
  if (options.seasonalOrder && period === 1)
    throw new InputError("missing-option", "--seasonal-order needs --period, such as 12 for monthly data.");
  const order = orderOf(options.order, "--order");
  const seasonal = { ...orderOf(options.seasonalOrder ?? [0, 0], "--seasonal-order"), period };
  const data = readRegression(table, options);
  const { names: series, dates, y } = data;
  const reach = order.d + seasonal.d * period + Math.max(order.p + seasonal.p * period, order.q + seasonal.q * period);
  if (reach >= dates)
    throw new InputError(
      "too-few-rows",
      `these orders reach back ${reach} rows, but the series has only ${dates}. Lower them.`,
    );
  const mean = meanOf(data, order.d + seasonal.d, options);
  const model = combine([arima({ ...order, seasonal }), ...mean], { series, dates });
  const fitting = { ...options, starts: options.starts ?? defaultStarts(order) };
  const settings = { lags, period, likelihood: "conditional" } as const;
  const polynomial = differencingPolynomial(order.d, seasonal.d, period);
  const extended = (problem: Problem) =>
    withWhittle(explained(problem), data, { ...order, seasonal }, polynomial, options);
  if (polynomial.length === 1 || y.includes(Number.NaN)) return extended(latentProblem(model, data, fitting, settings));

  // Without gaps the likelihood is that of the differences, whose model is stationary and half the size.
  const differences = applyPolynomial(polynomial, y);
  const stationary = arima({ ...order, d: 0, seasonal: { ...seasonal, d: 0 } });
  const reduced = {
    model: combine([stationary, ...mean.map((part) => differenced(part, polynomial))], {
      series,
      dates: differences.length,
    }),
    transform: (sample: Float64Array) => applyPolynomial(polynomial, sample, differences),
  };
  return extended(latentProblem(model, data, fitting, { ...settings, reduced }));
}
