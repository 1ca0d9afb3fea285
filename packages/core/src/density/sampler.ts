import { searchSorted } from "@smalln/numerics";
import type { Density } from "../abilities/density.js";
import type { Simulator } from "../abilities/simulator.js";
import { etaOf } from "./information.js";
import { FINEST_LEVEL, UnitRule } from "./unit-rule.js";

/** A distribution function at the nodes of a rule. */
interface Tabulated {
  readonly y: Float64Array;
  readonly cumulative: Float64Array;
  readonly integer: boolean;
}

function tabulate({ y, weights, count }: UnitRule, integer: boolean): Tabulated {
  const cumulative = new Float64Array(count);
  // A continuous law has half of a node's weight on each side of it.
  for (let j = 0, below = 0; j < count; below += weights[j++]) cumulative[j] = below + (integer ? 1 : 0.5) * weights[j];
  return { y: y.slice(0, count), cumulative, integer };
}

function quantile({ y, cumulative, integer }: Tabulated, p: number): number {
  const low = searchSorted(cumulative, p);
  if (integer || low === 0) return y[low];
  const share = Math.min(1, (p - cumulative[low - 1]) / (cumulative[low] - cumulative[low - 1]));
  return y[low - 1] + share * (y[low] - y[low - 1]);
}

/**
 * A simulator that inverts each unit's distribution function, tabulated from its log-density. Counts are exact; a
 * continuous law is right to about 1e-4 in probability. The tables are kept while the parameters stay the same.
 */
export function densitySimulator(density: Density, toWorking: (parameters: Float64Array) => Float64Array): Simulator {
  const rule = new UnitRule(density);
  const eta = new Float64Array(density.predictors.length);
  let last: { parameters: Float64Array; tables: (Tabulated | undefined)[] } | undefined;

  function tablesAt(parameters: Float64Array): (Tabulated | undefined)[] {
    const x = toWorking(parameters);
    const values = density.predictors.map((predictor) => predictor.at(x, 0));
    return Array.from({ length: density.units }, (_, unit) => {
      const integer = density.support(unit).integer ?? false;
      const built = rule.centre(unit, etaOf(values, unit, eta)) && rule.build(integer ? 0 : FINEST_LEVEL, true);
      return built ? tabulate(rule, integer) : undefined;
    });
  }

  return {
    noiseLength: density.units,
    discontinuous: density.support(0).integer,
    drawNoise(stream, noise) {
      for (let i = 0; i < noise.length; i++) noise[i] = stream.uniform();
    },
    simulate(parameters, noise, y) {
      if (!last?.parameters.every((value, j) => value === parameters[j]))
        last = { parameters: parameters.slice(), tables: tablesAt(parameters) };
      for (let i = 0; i < y.length; i++) {
        const table = last.tables[i];
        if (!table) return "the density has no finite integral at these parameters";
        y[i] = quantile(table, noise[i]);
      }
      return undefined;
    },
  };
}
