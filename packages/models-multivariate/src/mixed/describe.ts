import { expressionPredictor, type Findings, type Fit, type TableRow, type Warning } from "@smalln/core";
import { matrix, multiplyVector, rowOf } from "@smalln/linalg";
import { symmetricEigen } from "@smalln/linalg/spectral";
import { namesIn, parseExpression } from "@smalln/numerics";
import type { MatrixForm } from "../gaussian/matrix-form.js";
import type { Coordinates } from "../gaussian/pieces.js";
import type { RandomEffects } from "./terms.js";

/** An eigenvalue of a correlation matrix further below zero than this is not rounding. */
const NEGATIVE = -1e-8;

interface Structure {
  readonly terms: readonly RandomEffects[];
  readonly forms: readonly MatrixForm[];
  readonly names: Coordinates;
}

/** An entry of G, with its standard error by the delta method. It has none when a parameter of it lies on a bound. */
function entryAt(text: string, names: Coordinates, x: Float64Array, { covariance }: Fit) {
  const node = parseExpression(text);
  const own = new Map([...names].filter(([name]) => namesIn(node).includes(name)));
  const { value, first } = expressionPredictor(node, own, new Map(), 1).at(x, 1);
  const coordinates = [...own.values()];
  let variance = 0;
  for (const [j, r] of coordinates.entries())
    for (const [l, s] of coordinates.entries())
      variance += first[j][0] * first[l][0] * (covariance?.data[r * x.length + s] ?? Number.NaN);
  return { estimate: value[0], stdError: variance >= 0 ? Math.sqrt(variance) : null };
}

/** The entries of each G, and the predicted random effects G Z' Sigma^-1 (y - mu) (Henderson 1975). */
export function describeEffects(
  { terms, forms, names }: Structure,
  fit: Fit,
  x: Float64Array,
  weighted: Float64Array,
): Findings {
  const [components, effects]: TableRow[][] = [[], []];
  const warnings: Warning[] = [];
  for (const [t, { group, levels, codes, names: labels, matrix: z }] of terms.entries()) {
    const k = labels.length;
    const entries = labels.map((_, a) => labels.map((_, b) => entryAt(forms[t].entry(a, b), names, x, fit)));
    const G = matrix(k, k, (a, b) => entries[a][b].estimate);
    for (let a = 0; a < k; a++) {
      for (let b = 0; b <= a; b++) {
        const entry = a === b ? `var(${labels[a]})` : `cov(${labels[b]}, ${labels[a]})`;
        components.push({ group, entry, ...entries[a][b] });
      }
    }
    const size = (a: number) => Math.sqrt(Math.abs(entries[a][a].estimate)) || 1;
    if (symmetricEigen(matrix(k, k, (a, b) => G.data[a * k + b] / size(a) / size(b))).values[k - 1] < NEGATIVE) {
      const message = `the covariance of the random effects of ${group} is not positive semi-definite. It describes the responses' covariance, but no random effects have it, so none are predicted.`;
      warnings.push({ code: "negative-variance", message });
      continue;
    }
    const sums = matrix(levels.length, k);
    for (const [i, code] of codes.entries())
      for (let a = 0; a < k; a++) sums.data[code * k + a] += z.data[i * k + a] * weighted[i];
    for (const [code, level] of levels.entries())
      for (const [a, effect] of multiplyVector(G, rowOf(sums, code)).entries())
        effects.push({ group, level, term: labels[a], effect });
  }
  const featured = terms.some((term) => term.names.length > 1) ? ["variance-components"] : [];
  return { tables: { "variance-components": components, "random-effects": effects }, featured, warnings };
}
