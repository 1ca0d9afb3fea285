import type { BartlettTerms, Matrix, Restriction } from "@smalln/core";
import { columnOf, dot, matrix, multiply, nullSpace, qr, submatrix, transposeMultiplyVector } from "@smalln/linalg";
import { symmetricBartlettTerms } from "../bartlett.js";
import { type CurveSpecification, jacobianAt } from "./curve.js";

/**
 * The function N(P) = 2 sum w_jk' P w_jk - t' P t. Over the observations, w_jk is the mean's second derivative along
 * columns j and k of `directions`, and t is the sum of the w_jj. P projects on orthonormal columns, or is the identity.
 */
function curvatureMeasure(second: readonly Float64Array[], directions: Matrix): (onto?: Matrix) => number {
  const { rows: p, columns: m, data } = directions;
  const n = second[0].length;
  // Row i holds the Hessian of observation i; one product then takes all of them in one index, and a second in the other.
  const half = multiply(
    matrix(n * p, p, (ir, s) => second[(ir % p) * p + s][Math.floor(ir / p)]),
    directions,
  );
  const along = matrix(n, m * m, (i, jk) => {
    let sum = 0;
    for (let r = 0; r < p; r++) sum += data[r * m + Math.floor(jk / m)] * half.data[(i * p + r) * m + (jk % m)];
    return sum;
  });
  const w = Array.from({ length: m * m }, (_, jk) => columnOf(along, jk));
  const traces = new Float64Array(n);
  for (let j = 0; j < m; j++) for (let i = 0; i < n; i++) traces[i] += w[j * m + j][i];
  return (onto) => {
    function squaredLength(values: Float64Array): number {
      const projected = onto ? transposeMultiplyVector(onto, values) : values;
      return dot(projected, projected);
    }
    return w.reduce((sum, values) => sum + 2 * squaredLength(values), -squaredLength(traces));
  };
}

/**
 * The corrections of the likelihood ratio and score statistics for a hypothesis on the mean (Braga 2007): those of the
 * tangent linear model, plus terms in the curvature. The dissertation prints the first of these with the wrong sign.
 * The gradient statistic has no such form, and is left to the generic engine.
 */
export function curveBartlettTerms(
  { mean, start, family, knownScale }: CurveSpecification,
  restriction: Restriction,
  restricted: Float64Array,
): BartlettTerms {
  if (family.irregular) return { unavailable: family.irregular };
  const p = start.length;
  const factors = qr(jacobianAt(mean, restricted));
  if (factors.dependent.length > 0) return { unavailable: "a parameter is not identified under the hypothesis" };
  const linear = symmetricBartlettTerms(factors, family, knownScale !== undefined, restriction) ?? {};
  const withScaleKnown = symmetricBartlettTerms(factors, family, true, restriction)?.lr;
  if (linear.lr === undefined || !linear.score || withScaleKnown === undefined) return linear;

  const { q: tangent, rInverse } = factors;
  const onMean = submatrix(restriction.matrix, undefined, mean.coordinates);
  const nuisance = nullSpace(multiply(onMean, rInverse));
  const nullTangent = multiply(tangent, nuisance);
  const { second } = mean.at(restricted, 2);
  const whole = curvatureMeasure(second, rInverse);
  const part = curvatureMeasure(second, multiply(rInverse, nuisance));
  const size = (knownScale ?? restricted[p]) ** 2 / family.locationInformation;
  const curvature = (size * (whole() - whole(tangent) - part() + part(nullTangent))) / 4;
  const [A1, A2] = linear.score;
  return {
    lr: linear.lr + curvature,
    parts: { linear: withScaleKnown, curvature, scale: linear.lr - withScaleKnown },
    score: [A1 - 3 * size * (part(tangent) - part(nullTangent)), A2, 0],
    // The curvature term can pass 1, where LR (1 - d) would be negative.
    form: "divided",
  };
}
