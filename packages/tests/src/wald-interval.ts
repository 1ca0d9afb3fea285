import type { Findings, IntervalRequest, Parameter } from "@smalln/core";
import { student } from "@smalln/numerics";

/** Estimate plus and minus a multiple of the standard error, cut to a parameter's bounds. It uses Student's t where the fit gives degrees of freedom. */
export function waldIntervals({ fit, targets, limits }: IntervalRequest, parameters: readonly Parameter[]): Findings {
  const { df = Infinity } = fit;
  const quantiles = new Map<string, number>();
  function quantile(freedom: number, p: number): number {
    const value = quantiles.get(`${freedom} ${p}`) ?? student(freedom).quantile(p);
    quantiles.set(`${freedom} ${p}`, value);
    return value;
  }
  const known = targets.filter(({ stdError }) => Number.isFinite(stdError));
  const intervals = known.flatMap(({ name, index, estimate, stdError }) => {
    const freedom = typeof df === "number" ? df : index === undefined ? Math.min(...Array.from(df)) : df[index];
    const { lower = -Infinity, upper = Infinity } = parameters.find((parameter) => parameter.name === name) ?? {};
    const limit = (p: number) =>
      p === 0 ? lower : p === 1 ? upper : Math.min(Math.max(estimate + stdError * quantile(freedom, p), lower), upper);
    return limits.map(({ level, low, high }) => ({
      term: name,
      method: "wald",
      level,
      low: limit(low),
      high: limit(high),
    }));
  });
  const message =
    "there are no Wald intervals, since the estimator gives no standard errors. Choose another method with --ci.";
  return { intervals, warnings: known.length === 0 ? [{ code: "no-standard-errors", message }] : [] };
}
