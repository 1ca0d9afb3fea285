import { dot } from "@smalln/linalg";
import { chiSquare } from "@smalln/numerics";
import { SerialCorrelation } from "@smalln/tests/series";
import { Criterion } from "./criterion.js";

/** How improbable the extra autocorrelation past the criterion's lags must be for a minimum to count as spurious. */
const SPURIOUS_LEVEL = 1e-4;

/**
 * A long filter can lower L by moving the residuals' autocorrelation to the lags that L does not see. A minimum is
 * spurious when another has clearly less autocorrelation there, and also a lower L once those lags count. Minima that only
 * share the same roots differently between lags and leads have like autocorrelations, and are left alone.
 */
export function spuriousAmong(
  { model, settings, residuals, series }: Criterion,
  minima: readonly Float64Array[],
): boolean[] {
  const block = residuals.rows ** 2;
  const lags = settings.lags + Math.max(settings.lags, Math.ceil(model.parameters.length / block));
  if (minima.length < 2 || lags + series.rows >= model.n) return minima.map(() => false);
  const work = new SerialCorrelation(model.n, residuals.rows, lags);
  const terms = new Float64Array(work.length);
  const later = terms.subarray(block * settings.lags);
  const hidden = minima.map((theta) => {
    model.residuals(theta, residuals.data);
    return work.compute(residuals, terms) ? model.n * dot(later, later) : Infinity;
  });
  const gap = chiSquare(later.length).upperQuantile(SPURIOUS_LEVEL);
  if (!(Math.max(...hidden) - Math.min(...hidden) > gap)) return minima.map(() => false);
  const longer = new Criterion(model, { ...settings, lags });
  const values = minima.map((theta) => longer.value(theta));
  return minima.map((_, k) => minima.some((_, j) => hidden[k] - hidden[j] > gap && values[j] < values[k]));
}
