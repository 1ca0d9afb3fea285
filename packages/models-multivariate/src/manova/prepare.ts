import {
  type Estimator,
  errorLaw,
  type Problem,
  type Simulator,
  type Table,
  type Values,
  type Warning,
} from "@smalln/core";
import { blockDiagonal, matrix, scale } from "@smalln/linalg";
import { CellSummaries, cellSimulator, covarianceRoot } from "./cells.js";
import { cellCount, readManovaData, refuseSingularResponses, refuseSmallCells, type Sample } from "./data.js";
import { describeCells } from "./describe.js";
import { effectHypothesis, pairwiseHypotheses, parseCellHypothesis, parseContrastMatrix } from "./hypotheses.js";
import { allTerms, describeCell, type Factor, type Layout, levelNames, levelsAt, parseWeights } from "./layout.js";
import type { manovaOptions } from "./model.js";
import { comparisonTests, covariancesTest, EQUAL_COVARIANCES, meansTest } from "./tests.js";

function meansEstimator(summaries: CellSummaries): Estimator {
  const { p, sizes } = summaries;
  return {
    estimate(y, out) {
      out.set(summaries.of(y).means.data);
      return undefined;
    },
    fit(y) {
      const { means, covariances } = summaries.of(y);
      return {
        estimate: means.data.slice(),
        covariance: blockDiagonal(...covariances.map((covariance, cell) => scale(covariance, 1 / sizes[cell]))),
        df: means.data.map((_, at) => sizes[Math.floor(at / p)] - 1),
      };
    },
  };
}

/** The parameters are the cell means. Simulation keeps each cell's covariance at its value in this sample. */
function cellsProblem(
  factors: readonly Factor[],
  responses: readonly string[],
  { y, cells, rows }: Sample,
  drawNoise?: Simulator["drawNoise"],
) {
  refuseSmallCells(factors, cells);
  const p = responses.length;
  const summarise = () => new CellSummaries(cells, cellCount(factors), p).of(y);
  const summaries = summarise();
  const problem: Problem = {
    n: cells.length,
    parameters: levelNames(factors, [...factors.keys()]).flatMap((cell) =>
      responses.map((response) => ({ name: `${response}.${cell}` })),
    ),
    observed: y,
    estimators: { means: meansEstimator(summaries) },
    simulator: cellSimulator(
      summaries,
      () => summarise().covariances.map((covariance) => covarianceRoot(covariance) ?? matrix(p, 0)),
      drawNoise,
    ),
    resampling: rows && {
      unit: "row",
      rows,
      strata: cells,
      select: (sample, observations) =>
        cellsProblem(
          factors,
          responses,
          {
            y: matrix(observations.length, p, (i, a) => sample[observations[i] * p + a]).data,
            cells: observations.map((i) => cells[i]),
            rows: observations.map((i) => rows[i]),
          },
          drawNoise,
        ).problem,
    },
    // Summaries have no rows of their own for a sample to be written to.
    columns: rows
      ? undefined
      : (sample) => ({
          values: Object.fromEntries([
            ...factors.map(({ name, levels }, f) => [
              name,
              Array.from(cells, (cell) => levels[levelsAt(factors, cell)[f]]),
            ]),
            ...responses.map((name, a) => [name, Float64Array.from(cells, (_, i) => sample[i * p + a])]),
          ]),
        }),
  };
  return { problem, summaries };
}

function smallCellWarnings({ factors }: Layout, { sizes, p }: CellSummaries): Warning[] {
  const small = [...sizes.keys()].filter((cell) => sizes[cell] <= p);
  if (small.length === 0) return [];
  const others = small.length > 1 ? `, and ${small.length - 1} other cells are as small` : "";
  const message = `${describeCell(factors, small[0])} has only ${sizes[small[0]]} rows for ${p} responses${others}. Its covariance is singular, and the tests may not hold their level; check with smalln calibrate.`;
  return [{ code: "small-cell", message }];
}

export function prepareManova(table: Table, options: Values<typeof manovaOptions>): Problem {
  const data = readManovaData(table, options.formula, options.sizes);
  const { factors, responses, terms } = data;
  const drawNoise = options.family === undefined ? undefined : errorLaw(options.family);
  const { problem, summaries } = cellsProblem(factors, responses, data, drawNoise);
  refuseSingularResponses(summaries, responses);
  const layout = { factors, responses, weights: parseWeights(options.levelWeights, factors, summaries.sizes) };
  const warnings = [...data.warnings, ...smallCellWarnings(layout, summaries)];
  if (terms.length < allTerms(factors).length - 1) {
    const message =
      "every cell has a mean of its own, so the terms that the formula leaves out are still in the model. They are only not tested.";
    warnings.push({ code: "full-factorial", message });
  }
  const listed = [
    ...options.contrast.map((source) => parseContrastMatrix(layout, source)),
    ...options.pairwise.flatMap((source) => pairwiseHypotheses(layout, source)),
  ];
  return {
    ...problem,
    warnings,
    tests(sources) {
      const typed = sources
        .filter((source) => source !== EQUAL_COVARIANCES)
        .map((source) => parseCellHypothesis(layout, source));
      const defaults = sources.length > 0 || options.contrast.length > 0 ? [] : terms.length > 0 ? terms : [[]];
      const all = [...defaults.map((term) => effectHypothesis(layout, term)), ...typed, ...listed];
      const distinct = [...new Map(all.map((hypothesis) => [hypothesis.text, hypothesis])).values()];
      return [
        ...distinct.filter(({ isEffect }) => isEffect).map((hypothesis) => meansTest(hypothesis, layout, summaries)),
        ...comparisonTests(
          distinct.filter(({ isEffect }) => !isEffect),
          layout,
          summaries,
          options.adjust,
        ),
        ...(sources.includes(EQUAL_COVARIANCES) ? [covariancesTest(layout, summaries, drawNoise)] : []),
      ];
    },
    describe: () => ({
      ...describeCells(layout, summaries.of(data.y)),
      summary: {
        cells: summaries.count,
        smallestCell: Math.min(...summaries.sizes),
        levelWeights: options.levelWeights.join(", "),
      },
    }),
  };
}
