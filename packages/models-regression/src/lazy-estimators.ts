import type { Estimator } from "@smalln/core";

/** Estimators that are built on first use, since a resampled problem needs at most one of them. */
export function lazily(makers: Readonly<Record<string, () => Estimator>>): Record<string, Estimator> {
  const estimators: Record<string, Estimator> = {};
  for (const [name, make] of Object.entries(makers)) {
    let made: Estimator | undefined;
    const get = () => {
      made ??= make();
      return made;
    };
    Object.defineProperty(estimators, name, { get, enumerable: true });
  }
  return estimators;
}
