import {
  ComputationError,
  errorLaw,
  type HypothesisTest,
  type Resampling,
  type Sampler,
  type Simulator,
  trust,
} from "@smalln/core";
import { cholesky } from "@smalln/linalg";
import { fitVar } from "@smalln/state-space/var";
import { portmanteau } from "@smalln/tests/series";
import { colourNoise, varResiduals } from "../autoregression/bootstrap.js";
import { recursiveAbilities } from "../autoregression/gaussian.js";
import type { Var } from "../autoregression/process.js";
import { twoSidedSolver } from "./noncausal.js";
import { varAt } from "./parameters.js";
import type { VarSpecification } from "./residual-model.js";

/** Dates simulated and dropped at each end of a noncausal series. */
const BURN_IN = 500;
const INSEPARABLE = "the roots inside and outside the unit circle cannot be separated";

/** The two-sided recursion with the model's intercept, its only deterministic term, added to the errors. */
function withIntercept(model: Var): ((errors: Float64Array, y: Float64Array) => void) | undefined {
  const { rows: width, columns, data } = model.coefficients;
  const solver = twoSidedSolver(model);
  const intercept = (k: number) => (columns > width * model.lags ? data[((k % width) + 1) * columns - 1] : 0);
  return (
    solver &&
    ((errors, y) =>
      solver(
        errors.map((error, k) => error + intercept(k)),
        y,
      ))
  );
}

export function simulationOf(
  specification: VarSpecification,
  family?: string,
): { simulator: Simulator; resampling: Resampling } {
  const { data, lags, noncausal } = specification;
  const modelAt = (parameters: Float64Array) => varAt(specification, parameters);
  const causal = recursiveAbilities(data, lags, modelAt);
  const drawNoise = errorLaw(family ?? (noncausal ? "student(6)" : "normal"));
  if (!noncausal) return { ...causal, simulator: { ...causal.simulator, drawNoise } };
  const margin = BURN_IN * data.names.length;
  return {
    simulator: {
      noiseLength: causal.simulator.noiseLength + 2 * margin,
      drawNoise,
      simulate(parameters, noise, y) {
        const model = modelAt(parameters);
        const [factor, solver] = [cholesky(model.covariance), withIntercept(model)];
        if (!factor) return "the errors' covariance omega is not positive definite";
        if (!solver) return INSEPARABLE;
        const path = new Float64Array(y.length + 2 * margin);
        solver(colourNoise(factor, noise, noise.slice()), path);
        y.set(path.subarray(margin, margin + y.length));
        return undefined;
      },
    },
    resampling: {
      ...causal.resampling,
      residuals(y, estimate) {
        const [model, ends] = [modelAt(estimate), y.slice()];
        const solver = withIntercept(model);
        if (!solver) throw new ComputationError("no-bootstrap", `${INSEPARABLE}.`);
        return {
          ...varResiduals(model, y),
          rebuild(errors, out) {
            out.set(ends);
            solver(errors, out);
          },
        };
      },
    },
  };
}

export const UNCORRELATED = "uncorrelated errors";

/** The portmanteau test of the least-squares residuals at lags 1 to `reach`. */
export function whitenessTest(
  { data, lags, regressors }: VarSpecification,
  reach: number,
  nullOf: (y: Float64Array) => { nullParameters: Float64Array; sampler?: Sampler },
): HypothesisTest {
  const fitted = data.names.length ** 2 * lags;
  const residualsOf = (y: Float64Array) =>
    fitVar({ ...data.series, data: y }, { lags, regressors, intercept: false }).residuals;
  const [hypothesis, test] = [UNCORRELATED, "portmanteau"];
  const correction = data.names.length === 1 ? "ljung-box" : "hosking";
  const advice = { trust: trust.corrected, reason: "its weights bring it nearer to chi-square in a short sample" };
  return {
    hypothesis,
    analyse(y) {
      const residuals = residualsOf(y);
      const plain = portmanteau(residuals, { lags: reach, fitted, form: "box-pierce" });
      const { nullParameters, sampler } = nullOf(y);
      const message = "the portmanteau test has no degrees of freedom. Make --lags larger than --order.";
      return {
        tests: [
          { hypothesis, test, correction: "none", ...plain },
          { hypothesis, test, correction, ...portmanteau(residuals, { lags: reach, fitted }), advice },
        ],
        warnings: plain.df > 0 ? [] : [{ code: "just-identified", message }],
        nullParameters,
        repeat: sampler && {
          sampler,
          statistics: [{ test, observed: plain.statistic, df: plain.df, trust: trust.bootstrap }],
          compute(sample, out) {
            out[0] = portmanteau(residualsOf(sample), { lags: reach, form: "box-pierce" }).statistic;
            return undefined;
          },
        },
      };
    },
  };
}
