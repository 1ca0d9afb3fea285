import { InputError, type Matrix, type Parameter } from "@smalln/core";
import { type Prior, parseNamedPrior, priors, suggest } from "@smalln/numerics";

export const FLAT = priors.uniform(-Infinity, Infinity);

/** A parameter before its prior is known. One with a `usual` prior is not a coefficient, so a bare `--prior` leaves it alone. */
export interface Slot extends Parameter {
  readonly usual?: Prior;
}

export const isFlat = ({ family, lower, upper }: Prior): boolean =>
  family === "uniform" && lower === -Infinity && upper === Infinity;

/** Whether a coefficient's conditional posterior is normal. */
export const isNormalOrFlat = (prior: Prior): boolean => prior.family === "normal" || isFlat(prior);

/** The priors of `--prior`, independent of each other. */
export class JointPrior {
  readonly each: readonly Prior[];
  /** Their bounds are narrowed to the priors' supports. */
  readonly parameters: readonly Parameter[];
  readonly improper: boolean;

  constructor(slots: readonly Slot[], sources: readonly string[]) {
    const given = new Map<string | undefined, Prior>();
    const known = slots.flatMap(({ name, term }) => [name, term ?? name]);
    for (const source of sources) {
      const { name, prior } = parseNamedPrior(source);
      const refuse = (reason: string) => new InputError("bad-prior", `--prior "${source}": ${reason}`);
      if (name !== undefined && !known.includes(name))
        throw refuse(`the model has no parameter "${name}". ${suggest(name, [...new Set(known)])}`);
      if (given.has(name))
        throw refuse(`${name ?? "every coefficient"} has a prior already. Write one parameter's as "name ~ prior".`);
      given.set(name, prior);
    }
    this.each = slots.map(
      ({ name, term, usual }) => given.get(name) ?? given.get(term ?? name) ?? usual ?? given.get(undefined) ?? FLAT,
    );
    this.parameters = slots.map(({ name, term, lower = -Infinity, upper = Infinity }, k) => {
      const [low, high] = [Math.max(lower, this.each[k].lower), Math.min(upper, this.each[k].upper)];
      if (!(low < high))
        throw new InputError(
          "bad-prior",
          `the prior of ${name} has no mass between ${lower} and ${upper}, where it must lie.`,
        );
      return { name, term, ...(low > -Infinity && { lower: low }), ...(high < Infinity && { upper: high }) };
    });
    this.improper = this.parameters.some(
      ({ lower, upper }, k) => this.each[k].family === "uniform" && (lower === undefined || upper === undefined),
    );
  }

  readonly logDensity = (theta: Float64Array): number => {
    let sum = 0;
    for (let k = 0; k < theta.length; k++) sum += this.each[k].logDensity(theta[k]);
    return sum;
  };

  /** Turns the derivatives of a log-likelihood into those of the log posterior. */
  addDerivatives(theta: Float64Array, gradient: Float64Array, curvature: Matrix): void {
    for (const [k, prior] of this.each.entries()) {
      gradient[k] += prior.slope(theta[k]);
      curvature.data[k * theta.length + k] += prior.curvature(theta[k]);
    }
  }

  /** What every model takes from its prior. A starting value that the prior rules out moves inside its support. */
  forModel(start: ArrayLike<number>) {
    const { parameters, improper, logDensity: logPrior, each } = this;
    const inside = Float64Array.from(parameters, ({ lower = -Infinity, upper = Infinity }, k) => {
      const candidates = [start[k], each[k].mean, (lower + upper) / 2, lower + 1, upper - 1];
      return candidates.find((value) => value > lower && value < upper) ?? start[k];
    });
    return { parameters, improper, logPrior, start: inside };
  }
}
