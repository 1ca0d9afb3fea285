/**
 * P-values adjusted so that the chance of any false rejection in the family is at most the level, whatever the
 * dependence. The method of Holm (1979) always rejects at least as often as Bonferroni's. NaN stays NaN, but counts.
 * @example adjustPValues([0.01, 0.04, 0.03], "holm") // [0.03, 0.06, 0.06]
 */
export function adjustPValues(pValues: readonly number[], method: "holm" | "bonferroni"): number[] {
  const adjusted = [...pValues];
  const order = [...pValues.keys()].filter((i) => !Number.isNaN(pValues[i])).sort((i, j) => pValues[i] - pValues[j]);
  let largest = 0;
  order.forEach((i, rank) => {
    largest = Math.max(largest, (pValues.length - (method === "holm" ? rank : 0)) * pValues[i]);
    adjusted[i] = Math.min(1, largest);
  });
  return adjusted;
}
