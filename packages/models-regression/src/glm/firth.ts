import { cholesky, crossProduct, dot, type Matrix, matrix, solveLower } from "@smalln/linalg";
import { likelihoodRule, type ScoreRule } from "./scoring.js";

/**
 * Firth's (1993) adjusted score, for any link (Kosmidis and Firth 2009): each row's score gains h d2 / (2 d1), with h
 * its leverage in the weighted design. For the logit that is h (1/2 - mu), the gradient of Jeffreys' prior.
 */
export function firthRule({ rows: n, columns: p }: Matrix): ScoreRule {
  const weights = new Float64Array(n);
  const factor = matrix(p, p);
  const row = new Float64Array(p);
  return {
    weights: likelihoodRule.weights,
    scores(means, y, out) {
      const { q, d1, d2 } = means;
      likelihoodRule.weights(means, weights);
      if (!cholesky(crossProduct(q, weights, factor), factor)) return false;
      likelihoodRule.scores(means, y, out);
      for (let i = 0; i < n; i++) {
        if (weights[i] === 0) continue;
        for (let j = 0; j < p; j++) row[j] = q.data[i * p + j];
        solveLower(factor, row);
        out[i] += (weights[i] * dot(row, row) * d2[i]) / (2 * d1[i]);
      }
      return true;
    },
  };
}
