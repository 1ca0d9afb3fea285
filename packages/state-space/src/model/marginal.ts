import type { StateSpaceSystem } from "@smalln/core";
import { identity, matrix } from "@smalln/linalg";
import { KalmanLikelihood } from "../filter/likelihood.js";
import { sizesOf } from "../system.js";

/**
 * What turns the diffuse log-likelihood into the marginal one, which does not depend on how the diffuse states are
 * scaled (Francke, Koopman and de Vos 2010): log det X'X / 2, where X holds their effects on the observed values.
 * @example logLikelihood(system, y) + marginalAdjustment(system, y)
 */
export function marginalAdjustment(system: StateSpaceSystem, y: Float64Array): number {
  // With unit noise in the data and none in the states, the filter's variances multiply up to det X'X.
  const { series, shocks } = sizesOf(system);
  const start = system.start.map((kind) => (kind === "diffuse" ? kind : "known"));
  const regression = { Z: system.Z, T: system.T, R: system.R, H: identity(series), Q: matrix(shocks, shocks), start };
  const likelihood = new KalmanLikelihood(regression);
  likelihood.logLik(
    regression,
    y.map((value) => 0 * value),
  );
  return likelihood.tally.logDeterminant / 2;
}
