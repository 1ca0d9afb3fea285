import { logGamma } from "@smalln/numerics";
import { drawGamma } from "@smalln/rng";
import { requireRange } from "../../family-range.js";
import type { Generator, Kernel } from "../family.js";
import { rescaled } from "./rescaled.js";

/** For k > 0 the curvature is infinite at a zero residual, so |z| is rounded off over this width, far below any effect on a result. */
const CUSP_WIDTH = 1e-8;
/** From k = 1/3 on, Newton's method needs to be led into the cusp through wider roundings. */
const STAGE_WIDTHS = [1, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7];

/** -|z|^power / 2, with |z| replaced by sqrt(z^2 + width^2). */
function rounded(power: number, width: number): Kernel {
  // The floor keeps 0 / 0 out of the exact case at z = 0.
  const square = (z: number) => Math.max(z * z + width * width, Number.MIN_VALUE);
  const weight = (z: number) => 0.5 * power * square(z) ** (power / 2 - 1);
  return {
    g: (z) => -0.5 * square(z) ** (power / 2),
    g1: (z) => -weight(z) * z,
    g2: (z) => (-weight(z) * (width * width + (power - 1) * z * z)) / square(z) || -weight(z),
  };
}

/** Density proportional to exp(-|z|^(2 / (1 + k)) / 2): normal at k = 0, Laplace at k = 1, and towards uniform as k nears -1. */
export function powerExponential(k: number): Generator {
  requireRange("power-exponential", "k", k, k > -1 && k <= 1, "above -1 and at most 1");
  const power = 2 / (1 + k);
  /** E|z|^s, since |z|^power / 2 is gamma with shape 1 / power. */
  const absoluteMoment = (s: number) =>
    s > -1 ? Math.exp((s / power) * Math.LN2 + logGamma((s + 1) / power) - logGamma(1 / power)) : Infinity;
  const [first, second, third] = [-power / 2, (-power * (power - 1)) / 2, (-power * (power - 1) * (power - 2)) / 2];
  return {
    name: `power-exponential(${k})`,
    ...rounded(power, k > 0 ? CUSP_WIDTH : 0),
    exact: rounded(power, 0),
    cusp: power % 2 !== 0,
    g3: (z) => third * Math.sign(z) * Math.abs(z) ** (power - 3),
    draw: (stream) => (stream.bits() < 0 ? -1 : 1) * (2 * drawGamma(stream, 1 / power)) ** (1 / power),
    logConstant: -logGamma(1 + 1 / power) - (1 + 1 / power) * Math.LN2,
    variance: absoluteMoment(2),
    moment(a, b, c, e) {
      const coefficient = (a + c + e) % 2 === 1 ? 0 : first ** a * second ** b * third ** c;
      return coefficient === 0
        ? 0
        : coefficient * absoluteMoment(a * (power - 1) + b * (power - 2) + c * (power - 3) + e);
    },
    ...(k >= 1 / 3 && {
      irregular: "for the power exponential with k >= 1/3 the moments that it needs are infinite",
      stages: STAGE_WIDTHS.map((width) => rounded(power, width)),
    }),
  };
}

/** Density exp(-|z|) / 2. Its fit is least absolute deviations. */
export function laplace(): Generator {
  return {
    ...rescaled(powerExponential(1), 1 / 2, "laplace"),
    irregular: "the Laplace log-density has a kink at zero",
  };
}
