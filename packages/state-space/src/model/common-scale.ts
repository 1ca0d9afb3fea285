import { InputError, type Matrix, type StateSpaceSystem } from "@smalln/core";
import { cholesky, diagonalOf, matrix, scale } from "@smalln/linalg";
import { MaximumLikelihood } from "@smalln/tests";
import { writeInformation } from "./information.js";
import { type LikelihoodSettings, likelihoodOf, ModelLikelihood } from "./likelihood.js";
import type { ParametricSystem } from "./parametric.js";

const NAME = "var.scale";
/** Keeps a factorisation going where other parameters are redundant at the start, as those of an ARMA at zero are. */
const RIDGE = 1e-12;
/** The scale is redundant when the others leave under this share of its information. Differences err by less. */
const REDUNDANT = 1e-9;

function times(covariance: StateSpaceSystem["H"], factor: number): StateSpaceSystem["H"] {
  return typeof covariance === "function" ? (t) => scale(covariance(t), factor) : scale(covariance, factor);
}

/** Whether the last parameter's information is all but explained by the others'. */
function lastIsRedundant(information: Matrix): boolean {
  const { rows, data } = information;
  const spreads = diagonalOf(information).map((value) => Math.sqrt(value) || 1);
  const factor = cholesky(
    matrix(rows, rows, (i, j) => (i === j ? 1 + RIDGE : data[i * rows + j] / (spreads[i] * spreads[j]))),
  );
  return !factor || factor.data[rows * rows - 1] ** 2 < REDUNDANT;
}

/**
 * A model whose covariances are known up to a common factor, which becomes its last parameter. Given the others that
 * factor has a closed form (Harvey 1989), so `maximise` searches without it.
 */
export function commonScale(
  relative: ParametricSystem,
  settings: LikelihoodSettings,
): { model: ParametricSystem; maximise(y: Float64Array, start: Float64Array): Float64Array } {
  const { parameters, metric } = relative;
  const size = parameters.length;
  if (relative.laws) throw new InputError("bad-option", "--concentrate needs --family normal.");
  if (parameters.some(({ name }) => name === NAME))
    throw new InputError("duplicate-term", `--concentrate adds the parameter ${NAME}. Give yours another name.`);
  const engine = new ModelLikelihood(relative, { likelihood: settings.likelihood });
  const own = (all: Float64Array) => all.subarray(0, size);
  const completed = (values: Float64Array, y: Float64Array) =>
    Float64Array.of(...values, engine.at(values, y) > -Infinity ? (engine.tally?.scale ?? 1) : 1);
  const model: ParametricSystem = {
    ...relative,
    parameters: [...parameters, { name: NAME, lower: 0 }],
    metric:
      metric &&
      matrix(size + 1, size + 1, (i, j) => (i < size && j < size ? metric.data[i * size + j] : Number(i === j))),
    system(all) {
      const system = relative.system(own(all));
      if (typeof system === "string") return system;
      const { H, Q, S, P1 } = system;
      const factor = all[size];
      return {
        ...system,
        H: times(H, factor),
        Q: times(Q, factor),
        S: S && times(S, factor),
        P1: P1 && scale(P1, factor),
      };
    },
    guess: (y, jitter) => completed(relative.guess(y, jitter), y),
    canonical: (all) => relative.canonical?.(own(all)) ?? false,
    remarks: (all) => relative.remarks?.(own(all)) ?? [],
  };
  return {
    model,
    maximise(y, start) {
      const plain = likelihoodOf(relative, engine, () => [own(start)]);
      function logLik(x: Float64Array, sample: Float64Array): number {
        const value = plain.logLik(x, sample);
        const { tally } = engine;
        return tally && value > -Infinity ? value - tally.logLik + tally.concentrated : value;
      }
      if (size === 0) return completed(own(start), y);
      const search = new MaximumLikelihood({
        parameters,
        likelihood: { basis: plain.basis, starts: plain.starts, logLik },
      });
      // Where this search fails, that of the full likelihood takes over and says why.
      return completed(search.fit(y) ? own(start) : search.estimate(), y);
    },
  };
}

/** Refuses a model that could already scale all its covariances. */
export function checkScaleIdentified(model: ParametricSystem, at: Float64Array, y: Float64Array): void {
  const engine = new ModelLikelihood(model, {});
  const information = matrix(at.length, at.length);
  writeInformation((x, trace) => engine.at(x, y, trace) > -Infinity, at, model.parameters, y.length, information);
  if (lastIsRedundant(information))
    throw new InputError(
      "not-identified",
      "with --concentrate the covariances are relative to a common scale, which these parameters can already change. Set one variance to 1, and start the others at their ratios to it.",
    );
}
