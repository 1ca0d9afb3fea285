import type { Matrix } from "@smalln/linalg";
import type { Objective } from "./newton.js";

export interface DifferenceOptions {
  /** No point outside these closed bounds is evaluated. */
  readonly lower?: ArrayLike<number>;
  readonly upper?: ArrayLike<number>;
}

/**
 * Each step is tuned until the second difference along it is near this. For a log-likelihood that makes the step
 * about 0.003 standard errors, whatever the units: small for the truncation error, and large against rounding.
 */
const TARGET_CHANGE = 1e-5;
const MAX_RESCALINGS = 40;

/**
 * An objective whose derivatives are finite differences, for a function on the scale of a log-likelihood.
 * They cost about size^2 evaluations, and depend on the point alone, not on earlier calls.
 * @example new NewtonMaximiser(withDifferences(logLik, 2), 2).maximise(x)
 */
export function withDifferences(
  value: (x: Float64Array) => number,
  size: number,
  { lower, upper }: DifferenceOptions = {},
): Objective {
  const point = new Float64Array(size);
  // Along each axis, two further points at signed offsets, and the change in value at each.
  const [first, second, firstChange, secondChange] = Array.from({ length: 4 }, () => new Float64Array(size));

  function changeAt(x: Float64Array, i: number, offset: number, centre: number): number {
    point[i] = x[i] + offset;
    const change = value(point) - centre;
    point[i] = x[i];
    return change;
  }

  function probe(x: Float64Array, i: number, centre: number): void {
    const below = x[i] - (lower?.[i] ?? -Infinity);
    const above = (upper?.[i] ?? Infinity) - x[i];
    const target = Math.max(TARGET_CHANGE, 1e-11 * Math.abs(centre));
    let longest = Math.max(below, above) / 2;
    let length = 1e-4 * (Math.abs(x[i]) || 1);
    for (let attempt = 0; attempt < MAX_RESCALINGS; attempt++) {
      length = Math.min(length, longest);
      const central = length <= Math.min(below, above);
      first[i] = x[i] + (above >= below ? length : -length) - x[i];
      second[i] = central ? -first[i] : 2 * first[i];
      firstChange[i] = changeAt(x, i, first[i], centre);
      secondChange[i] = changeAt(x, i, second[i], centre);
      const bend = Math.abs(central ? firstChange[i] + secondChange[i] : secondChange[i] - 2 * firstChange[i]);
      if (!Number.isFinite(bend)) {
        longest = length / 8;
        continue;
      }
      // Where the function is nearly straight, the slope sets the step instead.
      const size = Math.max(bend, (1e-2 * firstChange[i]) ** 2);
      if (size < 10 * target && (size > target / 10 || length >= longest)) return;
      length *= Math.min(Math.sqrt(target / size), 1e3);
    }
  }

  function derivatives(x: Float64Array, gradient: Float64Array, { data }: Matrix): number {
    point.set(x);
    const centre = value(point);
    if (!Number.isFinite(centre)) return centre;
    for (let i = 0; i < size; i++) {
      probe(x, i, centre);
      // The parabola through the three points.
      const halfBend = (firstChange[i] / first[i] - secondChange[i] / second[i]) / (first[i] - second[i]);
      gradient[i] = firstChange[i] / first[i] - halfBend * first[i];
      data[i * size + i] = -2 * halfBend;
      for (let j = 0; j < i; j++) {
        point[j] = x[j] + first[j];
        const one = (changeAt(x, i, first[i], centre) - firstChange[i] - firstChange[j]) / (first[i] * first[j]);
        point[j] = x[j] + second[j];
        const other = (changeAt(x, i, second[i], centre) - secondChange[i] - secondChange[j]) / (second[i] * second[j]);
        point[j] = x[j];
        data[i * size + j] = -(one + other) / 2;
        data[j * size + i] = data[i * size + j];
      }
    }
    return centre;
  }

  return { value, derivatives };
}
