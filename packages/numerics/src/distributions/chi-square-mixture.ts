import { chiSquare } from "./continuous.js";
import { type Distribution, positiveLaw } from "./distribution.js";

/**
 * The law of a sum of squared independent standard normals, of which `oneSided` count only when they are positive. It
 * mixes chi-squares on `twoSided` to `twoSided + oneSided` degrees of freedom, with binomial weights. `twoSided` is 1 or more.
 * @example chiSquareMixture(2, 2).upperQuantile(0.05) // 8.022108
 */
export function chiSquareMixture(twoSided: number, oneSided: number): Distribution {
  const parts = [{ law: chiSquare(twoSided), weight: 2 ** -oneSided }];
  for (let k = 1; k <= oneSided; k++)
    parts.push({ law: chiSquare(twoSided + k), weight: (parts[k - 1].weight * (oneSided - k + 1)) / k });
  return positiveLaw(
    (x, upper) =>
      Math.log(parts.reduce((sum, { law, weight }) => sum + weight * (upper ? law.upperTail(x) : law.cdf(x)), 0)),
    twoSided + oneSided / 2,
  );
}
