import { InputError, type Problem, type Values } from "@smalln/core";
import { parseAssignments } from "@smalln/numerics";
import { applyPolynomial } from "@smalln/state-space";
import type { readRegression } from "../latent/series.js";
import { requirePlainSeries } from "../latent/unbroken.js";
import { spectralAbilities } from "../spectral/abilities.js";
import { type ArmaOrders, armaSpectrum } from "../spectral/arma-spectrum.js";
import { SpectralSample } from "../spectral/sample.js";
import type { armaOptions } from "./model.js";

/** Adds the methods of the frequency domain, which see the series after `differencing`. */
export function withWhittle(
  problem: Problem,
  data: ReturnType<typeof readRegression>,
  orders: ArmaOrders,
  differencing: readonly number[],
  options: Values<typeof armaOptions>,
): Problem {
  const { parameters } = problem;
  const { estimators, intervals } = spectralAbilities({
    parameters,
    factorAt: options.factorAt,
    replicates: options.replicates,
    series: (y) => applyPolynomial(differencing, y),
    sample() {
      requirePlainSeries(data, "Whittle's method");
      const names = ["(Intercept)"];
      const [fixed, start] = [options.fix, options.start].map((source) =>
        source === undefined ? new Map<string, number>() : parseAssignments(source, { names }),
      );
      if (fixed.get("sigma2") === 0) throw new InputError("bad-option", "Whittle's method needs sigma2 above 0.");
      const model = armaSpectrum(orders, fixed);
      const given = Float64Array.from(model.parameters, ({ name }) => start.get(name) ?? 0);
      const starts = start.size > 0 ? [given, ...model.starts] : model.starts;
      return new SpectralSample({ ...model, starts }, data.dates - differencing.length + 1, fixed.get("sigma2"));
    },
  });
  return {
    ...problem,
    estimators: { ...problem.estimators, ...estimators },
    intervals: { ...problem.intervals, ...intervals },
  };
}
