import type { Density, Order } from "@smalln/core";
import { supportOf } from "./family.js";
import { UnitDensity } from "./formulas.js";
import { Inverse } from "./link.js";
import type { Specification } from "./specification.js";

/** The family's log-density as a function of the predictors, for the generic corrections. */
export function familyDensity({ family, mean, dispersion, response, size }: Specification): Density {
  const submodels = dispersion ? [mean, dispersion] : [mean];
  const k = submodels.length;
  const links = submodels.map(() => new Inverse());
  let unitDensity: UnitDensity | undefined;
  let outputs: Float64Array[][] = [];

  // Each of mu and phi depends on its own predictor alone, which leaves few terms of Faa di Bruno's formula.
  function chain({ first, second, third }: ReturnType<UnitDensity["at"]>, count: number, order: Order): void {
    const add = (out: Float64Array, factor: number, term: Float64Array) => {
      for (let i = 0; factor !== 0 && i < count; i++) out[i] += factor * term[i];
    };
    for (let a = 0; order > 0 && a < k; a++) {
      const { d1, d2, d3 } = links[a];
      add(outputs[0][a].fill(0, 0, count), d1, first[a]);
      for (let b = 0; order > 1 && b < k; b++) {
        const ab = a * k + b;
        add(outputs[1][ab].fill(0, 0, count), d1 * links[b].d1, second[ab]);
        if (a === b) add(outputs[1][ab], d2, first[a]);
        for (let c = 0; order > 2 && c < k; c++) {
          const out = outputs[2][ab * k + c].fill(0, 0, count);
          add(out, d1 * links[b].d1 * links[c].d1, third[ab * k + c]);
          if (a === b) add(out, d2 * links[c].d1, second[a * k + c]);
          if (a === c) add(out, d2 * links[b].d1, second[ab]);
          if (b === c) add(out, links[b].d2 * d1, second[ab]);
          if (a === b && b === c) add(out, d3, first[a]);
        }
      }
    }
  }

  return {
    units: response.length,
    predictors: submodels.map(({ predictor }) => predictor),
    support: (unit) => supportOf(family, size[unit]),
    typical: (unit) => response[unit],
    logDensity(unit, eta, { y, count }, order) {
      unitDensity ??= new UnitDensity(family);
      for (let a = 0; a < k; a++) submodels[a].link.invert(eta[a], links[a]);
      if (count > (outputs[0]?.[0].length ?? -1))
        outputs = [k, k * k, k ** 3].map((length) => Array.from({ length }, () => new Float64Array(2 * count)));
      const jet = unitDensity.set(links[0].value, links[1]?.value ?? 0, size[unit], links[0].rest).at(y, count, order);
      chain(jet, count, order);
      return { value: jet.value, first: outputs[0], second: outputs[1], third: outputs[2] };
    },
  };
}
