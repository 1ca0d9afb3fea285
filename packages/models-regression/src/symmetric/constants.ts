import { InputError } from "@smalln/core";
import { integrate, integrateAll } from "@smalln/numerics";
import type { Generator } from "./family.js";

/** The constants of the corrections, named as in Medeiros and Ferrari (2017, section 3). */
export type CorrectionConstants = Readonly<
  Record<"d0" | "d1" | "d2" | "b0" | "b1" | "b2" | "b3" | "c0" | "c1" | "c2", number>
>;

/** A generator with everything that follows from it. */
export interface Family extends Generator {
  readonly logConstant: number;
  /** Infinite for very heavy tails. */
  readonly variance: number;
  /** E[g1^2]: the information on the location at scale 1. */
  readonly locationInformation: number;
  /** E[g1^2 z^2] - 1: the information on the scale at scale 1. */
  readonly scaleInformation: number;
  /** The constants, or why they do not exist. */
  corrections(): CorrectionConstants | string;
}

/** The digits a, b, c and e of E[g1^a g2^b g3^c z^e]. */
type Powers = `${number}${number}${number}${number}`;

/** Nodes beyond this much probability are skipped, since derivatives there may overflow. */
const NEGLIGIBLE_MASS = 1e-40;
/** How closely integration by parts must hold for a density to count as smooth. */
const SMOOTHNESS_TOLERANCE = 1e-6;

/** The listed expectations, or undefined when one of them does not exist. Every integrand is even. */
function moments<P extends Powers>(
  generator: Generator,
  logConstant: number,
  wanted: readonly P[],
): Record<P, number> | undefined {
  const { g, g1, g2, g3, moment } = generator;
  const powers = wanted.map((digits) => [...digits].map(Number) as [number, number, number, number]);
  const [needsSecond, needsThird] = [1, 2].map((order) => powers.some((digits) => digits[order] > 0));
  function integrand(z: number, out: Float64Array): void {
    const density = 2 * Math.exp(g(z) + logConstant);
    if (!(density * Math.max(z, 1) > NEGLIGIBLE_MASS)) return void out.fill(0);
    const bases = [g1(z), needsSecond ? g2(z) : 0, needsThird ? g3(z) : 0, z];
    for (let k = 0; k < powers.length; k++) {
      out[k] = density;
      for (let base = 0; base < 4; base++) for (let times = powers[k][base]; times > 0; times--) out[k] *= bases[base];
    }
  }
  const values = moment
    ? powers.map((digits) => moment(...digits))
    : integrateAll(integrand, wanted.length, 0, Infinity);
  return values?.every(Number.isFinite)
    ? (Object.fromEntries(wanted.map((digits, k) => [digits, values[k]])) as Record<P, number>)
    : undefined;
}

function correctionConstants(generator: Generator, logConstant: number): CorrectionConstants | string {
  if (generator.irregular) return generator.irregular;
  const m = moments(generator, logConstant, [
    "2000",
    "2002",
    "0100",
    "0102",
    "1010",
    "1012",
    "0011",
    "0013",
    "1101",
    "2100",
    "2102",
    "3001",
    "4002",
  ]);
  const broken = (...terms: number[]) =>
    Math.abs(terms.reduce((a, b) => a + b)) > SMOOTHNESS_TOLERANCE * Math.max(...terms.map(Math.abs));
  if (!m || broken(m["2000"], m["0100"]) || broken(m["1101"], m["0011"], m["0100"]))
    return "the density is not smooth enough for the moments that it needs";
  const location = m["2000"];
  const scale = m["2002"] - 1;
  // Integration by parts removes the fourth derivative, whose expectation may not exist as an integral.
  const fourth = -m["1010"];
  const fourthTimesSquare = -2 * m["0011"] - m["1012"];
  const m1 = m["0102"] - 1;
  const m2 = 4 - m["0013"] - 6 * m["0102"];
  const m3 = (m["0011"] + 2 * m["0100"]) / location;
  const m4 = (fourthTimesSquare - 6 * m["1101"]) / location;
  return {
    d0: fourth / (4 * location ** 2),
    d1: -(m2 * m3) / (2 * m1 ** 2) - (2 * m3 + m3 ** 2 + m4) / (2 * m1),
    d2: -(m3 ** 2) / (2 * m1),
    b0: m["2100"] / location ** 2 + 1,
    b1: (m["1101"] * (m["1101"] - m["0100"])) / (location ** 2 * scale),
    b2:
      (2 * m["1101"] * (2 * m["0102"] + m["0013"]) + scale * (4 * m["3001"] + m["4002"] + m["2102"] - 2 * m["0100"])) /
      (location * scale ** 2),
    b3: m["1101"] ** 2 / (location ** 2 * scale),
    c0: fourth / location ** 2,
    c1: -(m3 ** 2) / m1,
    c2: -(m2 * m3 + 2 * m1 * m3) / m1 ** 2 - m4 / m1,
  };
}

/** Completes a generator by quadrature. */
export function familyOf(generator: Generator): Family {
  const { g, name, tailIndex = Infinity } = generator;
  const logConstant =
    generator.logConstant ?? -g(1) - Math.log(2 * integrate((z) => Math.exp(g(z) - g(1)) || 0, 0, Infinity));
  const { moment } = generator;
  // A closed form may show the information to be infinite. The observed information then stands in for it.
  const exact = moment && { "2000": moment(2, 0, 0, 0), "2002": moment(2, 0, 0, 2) };
  const information =
    Number.isFinite(logConstant) && tailIndex > 0
      ? (exact ?? moments(generator, logConstant, ["2000", "2002"]))
      : undefined;
  if (!information)
    throw new InputError(
      "bad-option",
      `family ${name}: the density or its Fisher information has no finite integral that could be found.`,
    );
  let constants: CorrectionConstants | string | undefined;
  return {
    ...generator,
    logConstant,
    variance:
      generator.variance ??
      (tailIndex > 2 ? moments(generator, logConstant, ["0002"])?.["0002"] : undefined) ??
      Infinity,
    locationInformation: information["2000"],
    scaleInformation: information["2002"] - 1,
    corrections() {
      constants ??= correctionConstants(generator, logConstant);
      return constants;
    },
  };
}
