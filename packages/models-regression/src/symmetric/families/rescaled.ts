import type { Generator, Kernel } from "../family.js";

function rescaledKernel({ g, g1, g2 }: Kernel, factor: number): Kernel {
  return { g: (z) => g(z / factor), g1: (z) => g1(z / factor) / factor, g2: (z) => g2(z / factor) / factor ** 2 };
}

/** The law of `factor` times an error. Only the estimate of the scale differs; the tests are the same. */
export function rescaled(generator: Generator, factor: number, name: string): Generator {
  const { g3, draw, moment, logConstant, variance, stages, exact } = generator;
  return {
    ...generator,
    ...rescaledKernel(generator, factor),
    name,
    sum: undefined,
    g3: (z) => g3(z / factor) / factor ** 3,
    draw: (stream) => factor * draw(stream),
    moment: moment && ((a, b, c, e) => moment(a, b, c, e) * factor ** (e - a - 2 * b - 3 * c)),
    logConstant: logConstant === undefined ? undefined : logConstant - Math.log(factor),
    variance: variance === undefined ? undefined : variance * factor ** 2,
    stages: stages?.map((stage) => rescaledKernel(stage, factor)),
    exact: exact && rescaledKernel(exact, factor),
  };
}
