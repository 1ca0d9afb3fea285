// The expansions against the statistics' own moments, found by real fits at the nodes of an exact integration rule.
// The model is a few Poisson cells whose log means are cubics in the parameters, so that no term vanishes by symmetry.
import { expressionDensity, expressionPredictor } from "@smalln/core";
import { cholesky, choleskySolve, dot, matrix } from "@smalln/linalg";
import { parseExpression } from "@smalln/numerics";
import { nullSpaceOf } from "@smalln/tests";
import { expect, it } from "vitest";
import { genericTerms } from "./engine.js";

const CELLS = 4;

/** The log means, with coefficients that are scattered but the same every time. */
function cubic(p, seed) {
  const names = ["a", "b", "c"].slice(0, p);
  const times = (terms) => terms.flatMap((term) => names.map((name) => `${term} * ${name}`));
  const monomials = ["1", ...names, ...times(names), ...times(times(names))];
  const size = (k) => (k > 0 && k <= p ? 1 : 0.3);
  const columns = monomials.map((_, k) => [
    `k${k}`,
    Float64Array.from({ length: CELLS }, (_, j) => size(k) * Math.sin(seed + 7.3 * (k + 1) * (j + 1) ** 2)),
  ]);
  const source = monomials.map((monomial, k) => `k${k} * ${monomial}`).join(" + ");
  return expressionPredictor(
    parseExpression(source),
    new Map(names.map((name, j) => [name, j])),
    new Map(columns),
    CELLS,
  );
}

/** The five-point Gauss rule for a Poisson law: the zeros of a Charlier polynomial, by Newton's method from Hermite's. */
function charlierRule(mean) {
  const polynomials = (z) => {
    const values = [0, 1];
    for (let k = 0; k < 5; k++)
      values.push(((z - k / Math.sqrt(mean)) * values[k + 1] - Math.sqrt(k) * values[k]) / Math.sqrt(k + 1));
    return values.slice(1);
  };
  return [-2.857, -1.356, 0, 1.356, 2.857].map((guess) => {
    let z = guess;
    for (let step = 0; step < 8; step++)
      z -= (2e-6 * polynomials(z)[5]) / (polynomials(z + 1e-6)[5] - polynomials(z - 1e-6)[5]);
    const lower = polynomials(z).slice(0, 5);
    return { y: mean + Math.sqrt(mean) * z, weight: 1 / dot(lower, lower) };
  });
}

/** The score in the first `size` parameters, the scoring step, and the deviance. */
function scoring(predictor, m, y, x, size) {
  const { value, first } = predictor.at(x, 1);
  const means = value.map((eta) => m * Math.exp(eta));
  const sum = (term) => means.reduce((total, mean, j) => total + term(mean, j), 0);
  const score = Float64Array.from({ length: size }, (_, r) => sum((mean, j) => (y[j] - mean) * first[r][j]));
  const information = matrix(size, size, (r, s) => sum((mean, j) => mean * first[r][j] * first[s][j]));
  const deviance = 2 * sum((mean, j) => y[j] * Math.log1p((y[j] - mean) / mean) - (y[j] - mean));
  return { score, step: choleskySolve(cholesky(information), score.slice()), deviance };
}

function statistics(predictor, m, y, p, q) {
  const [restricted, full] = [p - q, p].map((size) => {
    const x = new Float64Array(p);
    for (let round = 0; round < 9; round++) {
      const { step } = scoring(predictor, m, y, x, size);
      for (let j = 0; j < size; j++) x[j] += step[j];
    }
    return { x, ...scoring(predictor, m, y, x, p) };
  });
  const moved = full.x.map((value, j) => value - restricted.x[j]);
  return [restricted.deviance - full.deviance, dot(restricted.score, restricted.step), dot(restricted.score, moved)];
}

/** m times Delta, and m times A1, A2 and A3 of the other two statistics, solved from their first three moments. */
function oracle(predictor, m, p, q) {
  const rules = Array.from(predictor.at(new Float64Array(p), 0).value, (eta) => charlierRule(m * Math.exp(eta)));
  const moments = [0, 1, 2].map(() => [0, 0, 0]);
  for (let node = 0; node < 5 ** CELLS; node++) {
    const chosen = rules.map((rule, j) => rule[Math.floor(node / 5 ** j) % 5]);
    const weight = chosen.reduce((product, point) => product * point.weight, 1);
    const y = chosen.map((point) => point.y);
    statistics(predictor, m, y, p, q).forEach((value, s) => {
      for (let k = 0; k < 3; k++) moments[s][k] += weight * value ** (k + 1);
    });
  }
  const solved = moments.slice(1).flatMap(([m1, m2, m3]) => {
    const A1 = 12 * (m1 - q);
    const A2 = 3 * (m2 - m1 ** 2 - 2 * q) - A1;
    return [A1, A2, (m3 - 3 * m1 * m2 + 2 * m1 ** 3 - 8 * q) / 2 - A1 - 2 * A2];
  });
  return [moments[0][0] - q, ...solved].map((value) => m * value);
}

it.each([
  [2, 1, 1],
  [3, 1, 2],
  [3, 2, 3],
])("with %d parameters and %d tested, the terms are those of the exact moments", (p, q, seed) => {
  const eta = cubic(p, seed);
  const [near, far] = [1e6, 2e6].map((m) => oracle(eta, m, p, q));
  const density = expressionDensity({
    logDensity: "y * eta - exp(eta) - lfactorial(y)",
    predictors: { eta },
    support: { lower: 0, upper: Infinity, integer: true },
    observed: new Float64Array(CELLS),
  });
  const restriction = { matrix: matrix(q, p, (k, j) => Number(j === p - q + k)), values: new Float64Array(q) };
  const { lr, score, gradient } = genericTerms(density, new Float64Array(p), nullSpaceOf(restriction));
  // The next term is of order 1/m, which extrapolation removes.
  const extrapolated = far.map((value, k) => 2 * value - near[k]);
  expect(Math.min(...extrapolated.map(Math.abs))).toBeGreaterThan(1e-3);
  expect([lr, score, gradient]).toBeNear(extrapolated, 2e-5, 2e-5);
});
