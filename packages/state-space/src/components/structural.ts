// The components of structural time-series models (Harvey 1989).
import { InputError } from "@smalln/core";
import { type Block, type Component, guessVariance, varianceParameter } from "./component.js";
import { multiplyPolynomials } from "./polynomials.js";

/** A damping factor stops short of 1, where the cycle would have no stationary law. */
const LARGEST_DAMPING = 0.9999;

/** White noise in the observation. */
export function irregular(): Component {
  return {
    parameters: [varianceParameter("irregular")],
    write: (values, { H }) => void H(0, 0, values[0]),
    guess: (evidence) => [guessVariance(evidence, 0.5)],
  };
}

/** A random walk. */
export function level(): Component {
  return {
    parameters: [varianceParameter("level")],
    states: [{ name: "level", start: "diffuse" }],
    shocks: ["level"],
    differencing: [1, -1],
    write(values, { Z, T, R, Q }) {
      Z(0, 0, 1);
      T(0, 0, 1);
      R(0, 0, 1);
      Q(0, 0, values[0]);
    },
    guess: (evidence) => [guessVariance(evidence, 0.3)],
  };
}

/** A level with a slope, each with shocks of its own unless told otherwise: a drift, a smooth trend or a straight line. */
export function trend({ levelShocks = true, slopeShocks = true } = {}): Component {
  const names = ["level", "slope"];
  const moving = [0, 1].filter((j) => [levelShocks, slopeShocks][j]);
  return {
    parameters: moving.map((j) => varianceParameter(names[j])),
    states: names.map((name) => ({ name, start: "diffuse" })),
    shocks: moving.map((j) => names[j]),
    differencing: [1, -2, 1],
    write(values, { Z, T, R, Q }) {
      Z(0, 0, 1);
      T(0, 0, 1);
      T(0, 1, 1);
      T(1, 1, 1);
      for (let k = 0; k < moving.length; k++) {
        R(moving[k], k, 1);
        Q(k, k, values[k]);
      }
    },
    guess: (evidence) => moving.map((j) => guessVariance(evidence, [0.3, 0.01][j])),
  };
}

/** Effects that sum to a shock over any `period` dates in a row. */
export function seasonal(period: number, { name = "seasonal" } = {}): Component {
  if (!Number.isInteger(period) || period < 2)
    throw new InputError(
      "bad-option",
      `a dummy seasonal needs a whole period of 2 or more, not ${period}. A trigonometric one takes any.`,
    );
  return {
    parameters: [varianceParameter(name)],
    states: Array.from({ length: period - 1 }, (_, k) => ({
      name: k === 0 ? name : `${name}.lag${k}`,
      start: "diffuse",
      hidden: k > 0,
    })),
    shocks: [name],
    differencing: new Array(period).fill(1),
    write(values, { Z, T, R, Q }) {
      Z(0, 0, 1);
      for (let k = 0; k < period - 1; k++) T(0, k, -1);
      for (let k = 1; k < period - 1; k++) T(k, k - 1, 1);
      R(0, 0, 1);
      Q(0, 0, values[0]);
    },
    guess: (evidence) => [guessVariance(evidence, 0.1)],
  };
}

/** The cosine of a quarter turn comes out as 6e-17, which the diffuse filter would take for a real entry. */
const exact = (value: number) => (Math.abs(value) < 1e-15 ? 0 : value);

function rotation({ Z, T }: Block, first: number, period: number, damping: number): void {
  const cosine = damping * exact(Math.cos((2 * Math.PI) / period));
  const sine = damping * exact(Math.sin((2 * Math.PI) / period));
  Z(0, first, 1);
  T(first, first, cosine);
  T(first, first + 1, sine);
  T(first + 1, first, -sine);
  T(first + 1, first + 1, cosine);
}

/**
 * Sine waves at the first multiples of the seasonal frequency, whose shocks share one variance. The period need not be whole.
 * @example trigonometricSeasonal(52.18, { harmonics: 3 })
 */
export function trigonometricSeasonal(
  period: number,
  { harmonics = Math.floor(period / 2), name = "seasonal" } = {},
): Component {
  if (!(Number.isInteger(harmonics) && harmonics >= 1 && 2 * harmonics <= period))
    throw new InputError(
      "bad-option",
      `a period of ${period} allows 1 to ${Math.floor(period / 2)} harmonics, not ${harmonics}.`,
    );
  // The wave of period 2 has no second phase.
  const size = 2 * harmonics - Number(2 * harmonics === period);
  const names = Array.from({ length: size }, (_, k) => `${name}.${k % 2 === 0 ? "cos" : "sin"}${(k >> 1) + 1}`);
  const factors = Array.from({ length: harmonics }, (_, h) =>
    2 * (h + 1) === period ? [1, 1] : [1, -2 * exact(Math.cos((2 * Math.PI * (h + 1)) / period)), 1],
  );
  return {
    parameters: [varianceParameter(name)],
    states: names.map((wave) => ({ name: wave, start: "diffuse", hidden: true })),
    sums: [{ name, weights: names.map((_, k) => Number(k % 2 === 0)) }],
    shocks: names,
    differencing: size === period - 1 ? new Array(period).fill(1) : factors.reduce(multiplyPolynomials),
    write(values, block) {
      for (let k = 0; k + 1 < size; k += 2) rotation(block, k, period / (k / 2 + 1), 1);
      if (size % 2 === 1) {
        block.Z(0, size - 1, 1);
        block.T(size - 1, size - 1, -1);
      }
      for (let k = 0; k < size; k++) {
        block.R(k, k, 1);
        block.Q(k, k, values[0]);
      }
    },
    guess: (evidence) => [guessVariance(evidence, 0.1 / harmonics ** 2)],
  };
}

/** A stationary damped cycle. Its period is estimated, starting from the one given. */
export function cycle(period: number): Component {
  return {
    parameters: [
      varianceParameter("cycle"),
      { name: "cycle.period", lower: 2 },
      { name: "cycle.damping", lower: 0, upper: LARGEST_DAMPING },
    ],
    states: [
      { name: "cycle", start: "stationary" },
      { name: "cycle.phase", start: "stationary", hidden: true },
    ],
    shocks: ["cycle", "cycle.phase"],
    write(values, block) {
      rotation(block, 0, values[1], values[2]);
      for (let k = 0; k < 2; k++) {
        block.R(k, k, 1);
        block.Q(k, k, values[0]);
      }
    },
    guess: (evidence) => [
      guessVariance(evidence, 0.3),
      2 + (period - 2) * Math.exp(evidence.jitter() / 2),
      0.85 + 0.1 * evidence.jitter(),
    ],
  };
}
