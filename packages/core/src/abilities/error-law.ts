import { InputError, parseSpecification } from "@smalln/numerics";
import { drawExponential, drawNormal, drawStudent, type Stream } from "@smalln/rng";

type Draw = (stream: Stream) => number;

function student(df: number): Draw {
  if (!(df > 0 && df < Infinity)) throw new InputError("bad-option", "--family student(df) needs a positive df.");
  const spread = df > 2 ? Math.sqrt(df / (df - 2)) : 1;
  return (stream) => drawStudent(stream, df) / spread;
}

/**
 * Fills a simulator's noise with independent errors of mean 0 and variance 1, where the law has them.
 * @example const simulator = { noiseLength: n, drawNoise: errorLaw("student(4)"), simulate }
 */
export function errorLaw(family: string): (stream: Stream, noise: Float64Array) => void {
  const draw = parseSpecification<Draw>(family, "family", {
    normal: { create: () => drawNormal },
    student: { arguments: { df: undefined }, create: student },
    exponential: { create: () => (stream) => drawExponential(stream) - 1 },
    uniform: { create: () => (stream) => Math.sqrt(12) * (stream.uniform() - 0.5) },
  });
  return (stream, noise) => {
    for (let i = 0; i < noise.length; i++) noise[i] = draw(stream);
  };
}
