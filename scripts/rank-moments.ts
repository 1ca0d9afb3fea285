// Simulates the limit laws of Johansen's rank statistics and writes their moments for the vecm model.
// It is seeded, and takes about three minutes. From the repository's root:
//   apps/cli/node_modules/.bin/esbuild scripts/rank-moments.ts --bundle --platform=node --format=esm | node --input-type=module
import { writeFileSync } from "node:fs";
import { orthogonaliseRows } from "../packages/linalg/src/jacobi.js";
import { matrix } from "../packages/linalg/src/matrix.js";
import { triangularise } from "../packages/linalg/src/triangularise.js";
import { fillNormal, Stream, toKey } from "../packages/rng/src/index.js";

const OUTPUT = "packages/models-timeseries/src/vecm/rank-moments.ts";
const REPLICATES = 60_000;
const STEPS = 1000;
const MOST = 12;
const SIZE = 3 + 2 * MOST;

/**
 * The limit is the regression of m independent errors on F, which holds their m random walks (Johansen 1995, chapter 11).
 * `removed` powers of time are regressed out first. `added` joins F, and `replaces` its last walk when the data drift.
 */
const CASES = {
  none: { removed: 0, added: 0, replaces: 0 },
  "restricted-constant": { removed: 0, added: 1, replaces: 0 },
  constant: { removed: 1, added: 1, replaces: 1 },
  "restricted-trend": { removed: 1, added: 1, replaces: 0 },
  trend: { removed: 2, added: 1, replaces: 1 },
};

/** The triangular factor of (1, t, t^2, walks, errors), with `merge` steps of the noise taken as one. */
function factorOf(noise: Float64Array, merge: number) {
  const n = STEPS / merge;
  const vectors = matrix(SIZE, n);
  for (let t = 0; t < n; t++) for (let power = 0; power < 3; power++) vectors.data[power * n + t] = (t / n) ** power;
  for (let j = 0; j < MOST; j++) {
    for (let t = 0, walk = 0; t < n; t++) {
      let error = 0;
      for (let k = 0; k < merge; k++) error += noise[j * STEPS + t * merge + k] / Math.sqrt(merge);
      vectors.data[(3 + j) * n + t] = walk;
      vectors.data[(3 + MOST + j) * n + t] = error;
      walk += error;
    }
  }
  const r = matrix(SIZE, SIZE);
  triangularise(vectors, r, 3 + MOST);
  return r;
}

/** Adds the first three powers of every statistic to `sums`, by case, then dimension, then statistic. */
function accumulate(noise: Float64Array, merge: number, sums: Float64Array): void {
  const factor = factorOf(noise, merge).data;
  const squares = new Float64Array(MOST);
  let at = 0;
  for (const { removed, added, replaces } of Object.values(CASES)) {
    const powers = removed + added;
    const size = powers + 2 * MOST;
    const r = matrix(size, size);
    triangularise(
      matrix(size, 3 + MOST, (j, i) => factor[i * SIZE + (j < powers ? j : j - powers + 3)]),
      r,
      powers + MOST,
    );
    for (let m = 1; m <= MOST; m++) {
      const scores = matrix(m, m + added - replaces, (j, i) => r.data[(removed + i) * size + powers + MOST + j]);
      orthogonaliseRows(scores, squares);
      for (const value of [squares.subarray(0, m).reduce((sum, square) => sum + square), squares[0]]) {
        sums[at++] += value;
        sums[at++] += value * value;
        sums[at++] += value * value * value;
      }
    }
  }
}

const [fine, coarse] = [1, 2].map(() => new Float64Array(Object.keys(CASES).length * MOST * 6));
const key = toKey(1, "rank laws");
const noise = new Float64Array(MOST * STEPS);
for (let i = 0; i < REPLICATES; i++) {
  fillNormal(new Stream(key, i), noise);
  accumulate(noise, 1, fine);
  accumulate(noise, 2, coarse);
}

function momentsAt(sums: Float64Array, at: number): number[] {
  const [first, second, third] = sums.subarray(at, at + 3).map((sum) => sum / REPLICATES);
  const variance = second - first ** 2;
  return [first, variance, (third - 3 * first * variance - first ** 3) / variance ** 1.5];
}

/** The bias of a finite walk is proportional to its step, so the same paths at two steps extrapolate it away. */
const limitAt = (at: number) =>
  momentsAt(fine, at).map((value, k) => Number((2 * value - momentsAt(coarse, at)[k]).toPrecision(k === 2 ? 3 : 5)));

const blocks = Object.keys(CASES).map((name, c) => {
  const rows = Array.from({ length: MOST }, (_, m) => [0, 3].flatMap((k) => limitAt(6 * (c * MOST + m) + k)));
  return `  ${name.includes("-") ? `"${name}"` : name}: [\n${rows.map((row) => `    [${row.join(", ")}],\n`).join("")}  ],\n`;
});
writeFileSync(
  OUTPUT,
  `// Written by scripts/rank-moments.ts from ${REPLICATES} walks of ${STEPS} steps. Do not edit.

/** For 1 to ${MOST} common trends: the mean, variance and skewness of the trace statistic, then of the largest root. */
export const RANK_MOMENTS = {
${blocks.join("")}};
`,
);
