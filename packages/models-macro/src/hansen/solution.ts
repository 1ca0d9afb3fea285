import { findRoot } from "@smalln/numerics";

/** Utility is log C + leisure (L^(1 - curvature) - 1) / (1 - curvature). A curvature of 0 is indivisible labour. */
export interface Economy {
  readonly beta: number;
  readonly rho: number;
  /** Labour's share of output, the gross growth rate of technology, and depreciation. */
  readonly alpha: number;
  readonly gamma: number;
  readonly delta: number;
  readonly leisure: number;
  readonly curvature: number;
}

/** Coefficients on the log deviations of capital and technology. */
export type Rule = readonly [capital: number, technology: number];

export interface Solution {
  readonly steadyHours: number;
  readonly nextCapital: Rule;
  readonly output: Rule;
  readonly consumption: Rule;
  readonly hours: Rule;
}

/**
 * Hansen's (1985) model with the curvature of Komunjer and Zhu (2017, appendix A), solved from their log-linear equations
 * (25) by undetermined coefficients. Capital's own coefficient is the stable root of a quadratic.
 */
export function solveHansen({ beta, rho, alpha, gamma, delta, leisure, curvature }: Economy): Solution | string {
  const gross = gamma / beta;
  const rental = gross - 1 + delta;
  // Capital and consumption as shares of output in the steady state.
  const stock = (1 - alpha) / rental;
  const eaten = 1 - stock * (gamma - 1 + delta);
  if (!(beta > 0 && beta < 1 && alpha > 0 && alpha < 1 && rental > 0 && eaten > 0 && leisure > 0 && curvature >= 0))
    return "the economy has no steady state: beta and alpha must lie strictly between 0 and 1, and leisure be positive";
  const pull = (leisure * eaten) / alpha;
  const steadyHours = curvature === 0 ? 1 / pull : findRoot((h) => (1 - h) ** curvature - pull * h, 0, 1);
  const elasticity = curvature === 0 ? 1 : 1 / (1 + (curvature * steadyHours) / (1 - steadyHours));
  // With hours = elasticity (output - consumption), output and next capital are linear in capital, consumption and technology.
  const qa = 1 / (1 - alpha * elasticity);
  const [qk, qc] = [(1 - alpha) * qa, -alpha * elasticity * qa];
  const [kk, kc, ka] = [qk + (1 - delta) * stock, qc - eaten, qa].map((term) => term / (gamma * stock));
  // The Euler equation is then lead E c' - gross c = drag k' + rental qa rho a.
  const [lead, drag] = [gross - rental * qc, rental * (qk - 1)];
  const half = (lead * kk + drag * kc + gross) / (2 * lead);
  const root = half - Math.sqrt(half * half - (gross * kk) / lead);
  if (!(Math.abs(root) < 1)) return "the economy has no stable solution";
  const ck = (root - kk) / kc;
  const ca = (rental * qa * rho - (lead * ck - drag) * ka) / ((lead * ck - drag) * kc + lead * rho - gross);
  const output: Rule = [qk + qc * ck, qa + qc * ca];
  const hours: Rule = [elasticity * (output[0] - ck), elasticity * (output[1] - ca)];
  return { steadyHours, nextCapital: [root, kc * ca + ka], output, consumption: [ck, ca], hours };
}
