import { type Density, type SkovgaardTerms, UnitRule } from "@smalln/core";
import { etaOf } from "@smalln/core/internal";
import { matrix } from "@smalln/linalg";

/** Two rules that agree this well leave the finer one with about the square of it as its error. */
const SETTLED = 1e-5;

/**
 * For each unit and each predictor a, E[u1_a u0_b] for every b and then E[u1_a (l1 - l0)]: d + 1 values.
 * `full` and `restricted` hold the predictors' values.
 */
function unitExpectations(
  density: Density,
  full: readonly { value: Float64Array }[],
  restricted: readonly { value: Float64Array }[],
): Float64Array | undefined {
  const { units, locationScale } = density;
  const d = full.length;
  const width = d * (d + 1);
  const rule = new UnitRule(density);
  const [eta1, eta0] = [new Float64Array(d), new Float64Array(d)];
  // A location-scale law is integrated in its standard form, where one rule serves all units unless it must be split for each.
  if (locationScale) eta1.fill(1, 1);
  const scaleOf = (unit: number) => (locationScale && full[1]?.value[unit]) || 1;
  function restrictedAt(unit: number): Float64Array {
    etaOf(restricted, unit, eta0);
    if (locationScale) eta0[0] -= full[0].value[unit];
    for (let a = 0; a < d; a++) eta0[a] /= scaleOf(unit);
    return eta0;
  }

  const out = new Float64Array(units * width);
  const batch = locationScale === "smooth" ? units : 1;
  for (let start = 0; start < units; start += batch) {
    function measure(values: Float64Array, sizes: Float64Array): void {
      const { count } = rule;
      const jet = density.logDensity(start, eta1, rule, 1);
      const [l1, ratio, ...u1] = [jet.value, jet.value, ...jet.first].map((workspace) => workspace.slice(0, count));
      for (let unit = start, slot = 0; unit < start + batch; unit++) {
        const { value: l0, first: u0 } = density.logDensity(unit, restrictedAt(unit), rule, 1);
        for (let j = 0; j < count; j++) ratio[j] = l1[j] - l0[j];
        for (let a = 0; a < d; a++) {
          for (let b = 0; b <= d; b++, slot++) values[slot] = rule.expect(u1[a], b < d ? u0[b] : ratio, sizes, slot);
          // Where the two fits agree, l1 - l0 is rounding error, which need not settle.
          sizes[slot - 1] += SETTLED * Math.sqrt(sizes[slot - 1 - d + a]);
        }
      }
    }
    if (!rule.centre(start, locationScale ? eta1 : etaOf(full, start, eta1))) return undefined;
    const result = rule.settle(batch * width, measure, SETTLED, restrictedAt(start)[0]);
    if (!result?.settled) return undefined;
    out.set(result.values, start * width);
  }
  return out.map((value, k) => value / scaleOf(Math.floor(k / width)) ** (k % (d + 1) < d ? 2 : 1));
}

/** Skovgaard's expectations by integration, or undefined when they do not settle. The estimates are in working coordinates. */
export function skovgaardTerms(
  density: Density,
  full: Float64Array,
  restricted: Float64Array,
): SkovgaardTerms | undefined {
  const { predictors, units } = density;
  const [p, d] = [full.length, predictors.length];
  const atFull = predictors.map((predictor) => {
    const { value, first } = predictor.at(full, 1);
    return { value: value.slice(), first: predictor.linear ? first : first.map((slope) => slope.slice()) };
  });
  const atRestricted = predictors.map((predictor) => predictor.at(restricted, 1));
  const expected = unitExpectations(density, atFull, atRestricted);
  if (!expected) return undefined;
  const scores = matrix(p, p);
  const ratio = new Float64Array(p);
  const ones = [new Float64Array(units).fill(1)];
  for (let ab = 0; ab < d * (d + 1); ab++) {
    const [a, b] = [Math.floor(ab / (d + 1)), ab % (d + 1)];
    predictors[a].coordinates.forEach((r, j) => {
      const left = atFull[a].first[j];
      (b < d ? atRestricted[b].first : ones).forEach((right, l) => {
        let sum = 0;
        for (let i = 0; i < units; i++) sum += left[i] * expected[i * d * (d + 1) + ab] * right[i];
        if (b < d) scores.data[r * p + predictors[b].coordinates[l]] += sum;
        else ratio[r] += sum;
      });
    });
  }
  return { scores, ratio };
}
