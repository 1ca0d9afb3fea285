import type { WildOptions } from "@smalln/bootstrap";
import { mergeFindings, type Problem, type Table, type Values, type Warning } from "@smalln/core";
import { parseHypothesis } from "@smalln/tests";
import { linearPredictions } from "../predictions.js";
import { refusePerfectFit, regressionData, selectRows } from "../regression-data.js";
import { familyOf } from "../symmetric/constants.js";
import { diagnostics } from "../symmetric/diagnostics.js";
import { normal } from "../symmetric/families/student.js";
import {
  type LocationScaleProblem,
  type LocationScaleSpecification,
  locationScaleProblem,
} from "../symmetric/location-scale.js";
import {
  classicalCovariance,
  clusterCovariance,
  heteroskedasticCovariance,
  type MatrixPower,
  type RobustType,
} from "./covariance.js";
import { leastSquaresEstimator } from "./least-squares.js";
import type { linearOptions } from "./model.js";
import { fTest } from "./tests.js";

/** Below this many clusters the cluster-robust test is known to reject too often (Cameron and Miller 2015). */
const FEW_CLUSTERS = 30;

const WILD_SCHEMES = new Map<string | undefined, WildOptions["weights"]>([
  ["wild", "rademacher"],
  ["wild-mammen", "mammen"],
  ["wild-normal", "normal"],
  ["wild-webb", "webb"],
]);

interface LinearSpecification extends LocationScaleSpecification {
  readonly robust?: RobustType;
  readonly clusters?: Int32Array;
  readonly power?: MatrixPower;
  readonly wild?: WildOptions["weights"];
}

function linearProblem(specification: LinearSpecification): LocationScaleProblem {
  const { design, rows, robust, clusters, power } = specification;
  const { q } = design.factors;
  const classical = classicalCovariance(q);
  const errors = clusters
    ? clusterCovariance(q, robust ?? "hc1", clusters, power)
    : robust
      ? heteroskedasticCovariance(q, robust, rows)
      : classical;
  const problem = locationScaleProblem(specification);
  return {
    ...problem,
    estimators: { ols: leastSquaresEstimator(design, errors) },
    resampling: {
      ...problem.resampling,
      ...(clusters && { unit: "cluster", clusters }),
      select: (y, observations, renumbered) =>
        linearProblem({
          ...specification,
          design: selectRows(design, observations),
          response: Float64Array.from(observations, (i) => y[i]),
          rows: observations.map((i) => rows[i]),
          clusters: clusters && (renumbered ?? observations.map((i) => clusters[i])),
        }),
    },
    tests: (hypotheses) =>
      hypotheses
        .map((text) => parseHypothesis(text, problem.parameters))
        .filter(({ matrix }) => matrix.data.every((value, k) => value === 0 || k % matrix.columns < q.columns))
        .flatMap((hypothesis) =>
          [...new Set([classical, errors])].map((estimator) =>
            fTest(design, hypothesis, estimator, { clusters, weights: specification.wild }),
          ),
        ),
  };
}

export async function prepareLinear(table: Table, options: Values<typeof linearOptions>): Promise<Problem> {
  const { frame, design, response, designAt } = regressionData(table, options.formula, [options.cluster]);
  refusePerfectFit(design, response);
  const { robust } = options;
  const groups = options.cluster === undefined ? undefined : frame.factor(options.cluster);
  const power =
    groups && (robust === "hc2" || robust === "hc3")
      ? (await import("@smalln/linalg/spectral")).symmetricPower
      : undefined;
  const specification = {
    design,
    response,
    rows: frame.rows,
    family: familyOf(normal),
    robust,
    clusters: groups?.codes,
    power,
    wild: WILD_SCHEMES.get(options.scheme),
  };
  const problem = linearProblem(specification);
  const newDesign = options.predict && designAt(options.predict);
  const warnings: Warning[] = [...frame.warnings];
  if (groups && groups.levels.length < FEW_CLUSTERS) {
    warnings.push({
      code: "few-clusters",
      message: `there are only ${groups.levels.length} clusters, so cluster-robust errors tend to be too small. --robust hc3 is the safest, and for a test, --bootstrap 9999 as well.`,
    });
  }
  return {
    ...problem,
    groupedBy: options.cluster === undefined ? [] : [options.cluster],
    warnings,
    async describe(fit, context) {
      const predictions =
        newDesign &&
        linearPredictions(newDesign, fit, context.level).map((prediction, i) => ({ row: i + 1, ...prediction }));
      return mergeFindings(
        await diagnostics(problem, specification, fit, { replicates: options.envelope }, context),
        predictions && { tables: { predictions }, featured: ["predictions"] },
      );
    },
  };
}
