import {
  type Estimator,
  type Failure,
  type Findings,
  type Fit,
  InputError,
  type Likelihood,
  mergeFindings,
  type Parameter,
  type Predictor,
  type Problem,
  type Simulator,
} from "@smalln/core";
import { coxSnellEstimator } from "@smalln/corrections/generic";
import { diagonalOf, invert, type Matrix, matrix, multiplyVector } from "@smalln/linalg";
import { fillNormal } from "@smalln/rng";
import { informationTables, type NullSpace, nullSpaceOf } from "@smalln/tests";
import type { GaussianBlocks } from "./block.js";
import { gaussianBias, gaussianSkovgaard, gaussianTerms } from "./corrections.js";
import { GaussianLikelihood } from "./likelihood.js";
import { type Correlated, interiorStages, settleOnBounds } from "./matrix-form.js";
import { blocksOfPieces, type Coordinates, type Piece } from "./pieces.js";
import { boundaryWarnings, residualFindings } from "./residuals.js";

/** A unit's covariance is dense, so the work grows with the cube of its length. At this length a test takes about 15 seconds. */
const LONGEST_UNIT = 400;

/** What was observed. A record is a row of the table, and holds one observation for each response that it has. */
export interface Sample {
  readonly y: Float64Array;
  /** Each record's table row, and the observations that it holds. */
  readonly rows: Int32Array;
  readonly records: readonly (readonly number[])[];
  /** Each record's unit, numbered from 0. Without this every record is a unit. */
  readonly clusters?: Int32Array;
}

/** A normal model. `observations` picks from those of the data, with repeats in a resample. */
export interface GaussianModel {
  readonly parameters: readonly Parameter[];
  readonly basis?: Matrix;
  readonly names: Coordinates;
  mean(observations: Int32Array): Predictor;
  readonly covariance: readonly Piece[];
  starts(y: Float64Array, observations: Int32Array, mean: Predictor): Float64Array[];
  readonly correlated?: readonly Correlated[];
  readonly mayDiverge?: boolean;
  readonly diagnose?: Likelihood["diagnose"];
  /** Where an indefinite part could make a unit's covariance singular: the conditional variance that counts as none. */
  leastVariance?(x: Float64Array): number;
  /** Why no analytic correction applies, if that is known beforehand. */
  readonly irregular?: string;
  /** The name of an observation's response, where there are several. */
  responseOf?(observation: number): string;
  /** Tables of its own. `weighted` is Sigma^-1 (y - mu) at the estimate x. */
  describe?(fit: Fit, x: Float64Array, weighted: Float64Array): Findings;
}

/** The observations of each independent unit. */
export function unitsOf({ records, clusters, rows }: Sample): readonly (readonly number[])[] {
  if (!clusters) return records;
  const units: number[][] = [];
  for (const [k, record] of records.entries()) {
    units[clusters[k]] ??= [];
    if (units[clusters[k]].push(...record) > LONGEST_UNIT)
      throw new InputError(
        "unit-too-long",
        `row ${rows[k] + 1} belongs to a group of more than ${LONGEST_UNIT} correlated observations, which is more than this model takes. Crossed groups count as one.`,
      );
  }
  return units;
}

function simulatorOf(
  { blocks, mean, covariance }: GaussianBlocks,
  length: number,
  toWorking: (parameters: Float64Array) => Float64Array,
): Simulator {
  return {
    noiseLength: length,
    drawNoise: fillNormal,
    simulate(parameters, noise, y) {
      const x = toWorking(parameters);
      const centre = mean.at(x, 0).value;
      const cells = covariance.at(x, 0).value;
      for (const block of blocks) {
        if (!block.factorise(cells)) return "a covariance matrix is not positive definite at these parameters";
        const m = block.size;
        for (const unit of block.units) {
          for (let i = 0; i < m; i++) {
            let value = centre[unit[i]];
            for (let j = 0; j <= i; j++) value += block.factor.data[i * m + j] * noise[unit[j]];
            if (!Number.isFinite(value)) return "a mean is not finite at these parameters";
            y[unit[i]] = value;
          }
        }
      }
      return undefined;
    },
  };
}

/** The sample of these records. A record's second copy goes to a second copy of its unit. */
function resampled({ rows, records, clusters }: Sample, y: Float64Array, picked: Int32Array) {
  const sources = Int32Array.from(Array.from(picked, (k) => records[k]).flat());
  const copies = new Int32Array(rows.length);
  const units = new Map<number, number>();
  function unitOf(k: number, cluster: number): number {
    const key = copies[k]++ * rows.length + cluster;
    const unit = units.get(key) ?? units.size;
    units.set(key, unit);
    return unit;
  }
  let next = 0;
  const sample: Sample = {
    y: Float64Array.from(sources, (i) => y[i]),
    rows: picked.map((k) => rows[k]),
    records: Array.from(picked, (k) => records[k].map(() => next++)),
    clusters: clusters && picked.map((k) => unitOf(k, clusters[k])),
  };
  return { sample, sources };
}

/** Everything that a normal model of independent vectors offers. */
export function gaussianProblem(
  model: GaussianModel,
  sample: Sample,
  observations: Int32Array = Int32Array.from(sample.y.keys()),
): Problem & { readonly likelihood: Required<Pick<Likelihood, "information">> & Likelihood } {
  const { parameters, basis, correlated = [] } = model;
  const size = parameters.length;
  const units = unitsOf(sample);
  const mean = model.mean(observations);
  const blocks = { size, mean, ...blocksOfPieces(model.covariance, model.names, observations, units) };
  const engine = new GaussianLikelihood(blocks);
  const inverse = basis && invert(basis);
  const working = new Float64Array(size);
  const toWorking = (values: Float64Array) => (inverse ? multiplyVector(inverse, values, working) : values);
  const exact = {
    logLik: (x: Float64Array, y: Float64Array) => engine.derivatives(x, y),
    derivatives: engine.derivatives.bind(engine),
  };
  function collapse(x: Float64Array): Failure {
    const floor = model.leastVariance?.(x);
    if (floor === undefined) return undefined;
    const cells = blocks.covariance.at(x, 0).value;
    const lost = blocks.blocks.find(
      (block) => block.factorise(cells) && diagonalOf(block.factor).some((root) => root * root < floor),
    );
    if (!lost) return undefined;
    const row = sample.rows[sample.records.findIndex((record) => record.includes(lost.units[0][0]))];
    return `the covariance of the group of row ${row + 1} becomes singular, where the likelihood has no maximum. Keep the covariance of the random effects positive semi-definite, or simplify it`;
  }
  const likelihood = {
    ...exact,
    basis,
    mayDiverge: model.mayDiverge,
    diagnose: (x, y) => model.diagnose?.(x, y) ?? collapse(x),
    starts: (y) => model.starts(y, observations, mean),
    information: (x, _, out) => engine.information(x, out),
    ...(correlated.length > 0 && {
      stages: interiorStages(exact, correlated),
      canonical: (x: Float64Array) => settleOnBounds(x, correlated),
    }),
  } satisfies Likelihood;

  function irregularAt(x: Float64Array): string | undefined {
    const settled = x.slice();
    settleOnBounds(settled, correlated);
    const bound = parameters.find(
      ({ lower = -Infinity, upper = Infinity }, j) => settled[j] <= lower || settled[j] >= upper,
    );
    return model.irregular ?? (bound && `${bound.name} lies on its bound`);
  }
  const informationAt = (x: Float64Array) => engine.information(x, matrix(size, size));
  function termsAt(x: Float64Array, space: NullSpace) {
    const unavailable = irregularAt(x);
    return unavailable ? { unavailable } : gaussianTerms(blocks, x, informationAt(x), space);
  }
  const n = sample.rows.length;
  let coxSnell: Estimator | undefined;

  return {
    n,
    parameters,
    observed: sample.y,
    likelihood,
    defaultEstimator: "ml",
    estimators: {
      get "cox-snell"() {
        const bias = (x: Float64Array) => irregularAt(x) ?? gaussianBias(blocks, x, informationAt(x));
        coxSnell ??= coxSnellEstimator({ parameters, likelihood, n }, bias);
        return coxSnell;
      },
    },
    simulator: simulatorOf(blocks, sample.y.length, toWorking),
    resampling: {
      unit: sample.clusters ? "cluster" : "row",
      rows: sample.rows,
      clusters: sample.clusters,
      select(y, picked) {
        const drawn = resampled(sample, y, picked);
        return gaussianProblem(
          model,
          drawn.sample,
          drawn.sources.map((i) => observations[i]),
        );
      },
    },
    bartlett(restriction) {
      const space = nullSpaceOf(restriction, basis);
      return (restricted) => termsAt(toWorking(restricted), space);
    },
    curvedBartlett: termsAt,
    ...(!model.irregular && { skovgaard: (full, restricted) => gaussianSkovgaard(blocks, full, restricted) }),
    describe(fit) {
      const x = toWorking(fit.estimate).slice();
      // An estimator other than maximum likelihood may have left the model.
      if (engine.derivatives(x, sample.y, new Float64Array(size)) === -Infinity) return {};
      return mergeFindings(
        { summary: sample.clusters && { units: units.length }, warnings: boundaryWarnings(parameters, x) },
        model.describe?.(fit, x, engine.weighted),
        residualFindings(blocks, x, sample, model.responseOf),
        informationTables({ parameters, likelihood, observed: sample.y }, fit.estimate),
      );
    },
  };
}
