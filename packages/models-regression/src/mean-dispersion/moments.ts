import type { Jet, Order } from "@smalln/core";
import { countRule } from "@smalln/numerics";
import { isExponential, scaleOf, supportOf } from "./family.js";
import { type Tape, UnitDensity } from "./formulas.js";
import type { State } from "./state.js";

/** A law this narrow is summed whole. */
const FEW_COUNTS = 100;

/** Nodes and weights for the sum of a smooth function over a law of counts with this mean and variance. */
function ruleFor(lowest: number, highest: number, mean: number, variance: number): [Float64Array, number[]] {
  const sd = Math.sqrt(variance);
  const excess = mean - lowest;
  const from = Math.max(0, Math.floor(excess - 12 * sd));
  // The tail of a branching process decays on the scale of twice the variance over the mean.
  const to = Math.min(highest - lowest, Math.ceil(excess + 12 * sd + (80 * variance) / excess));
  if (to - from <= FEW_COUNTS || highest < Infinity) {
    const counts = new Float64Array(to - from + 1).map((_, j) => lowest + from + j);
    return [counts, new Array(counts.length).fill(1)];
  }
  const { nodes, weights } = countRule({ from, to, centre: excess, spread: sd });
  return [new Float64Array(nodes).map((k) => lowest + k), weights];
}

/** What follows from a family's canonical parameters and the means of its statistics, at the state's current point. */
export class Moments {
  /** The jets of the last `update`. */
  readonly canonical: Jet[] = [];
  readonly expected: Jet[] = [];
  private readonly tapes: { canonical: Tape[]; expected: Tape[]; variance?: Tape };
  private unit?: UnitDensity;

  constructor(private readonly state: State) {
    const { canonical, expected, variance } = state.specification.family;
    this.tapes = {
      canonical: canonical.map((formula) => state.tape(formula)),
      expected: expected.map((formula) => state.tape(formula)),
      variance: variance === undefined ? undefined : state.tape(variance),
    };
  }

  update(order: Order): this {
    const { inputs, n } = this.state;
    for (let s = 0; s < this.tapes.canonical.length; s++) {
      this.canonical[s] = this.tapes.canonical[s].at(inputs, n, order);
      this.expected[s] = this.tapes.expected[s].at(inputs, n, order);
    }
    return this;
  }

  /** The variance of each response. */
  variances(): Float64Array {
    const { inputs, n } = this.state;
    if (this.tapes.variance) return this.tapes.variance.at(inputs, n, 0).value.slice(0, n);
    this.update(1);
    return Float64Array.from({ length: n }, (_, i) => this.variance(i));
  }

  private variance(i: number): number {
    return this.expected[0].first[0][i] / this.canonical[0].first[0][i];
  }

  /** Entry (a, b), with a >= b, of observation i's expected information about mu and phi. It needs `update(1)`. */
  information(i: number, a: number, b: number): number {
    if (a > 0 && !isExponential(this.state.specification.family)) return b > 0 ? this.dispersionInformation(i) : 0;
    let sum = 0;
    for (let s = 0; s < this.canonical.length; s++) sum += this.canonical[s].first[a][i] * this.expected[s].first[b][i];
    return sum;
  }

  /** The mean square of the score for phi, in a family of counts that is exponential only when phi is known. */
  private dispersionInformation(i: number): number {
    const { family, weightedOnly } = this.state.specification;
    const { mu, phi, size } = this.state.inputs;
    // Such a weight only multiplies the log-density of one unit.
    const [weight, units] = weightedOnly ? [size[i], 1] : [1, size[i]];
    const quick = family.dispersion?.information?.(mu[i], phi[i], units);
    if (quick !== undefined) return weight * quick;
    const { lower, upper } = supportOf(family, units);
    const [nodes, weights] = ruleFor(lower, upper, scaleOf(family, units) * mu[i], this.variance(i) / weight);
    this.unit ??= new UnitDensity(family);
    const { value, first } = this.unit.set(mu[i], phi[i], units).at(nodes, nodes.length, 1);
    return weight * weights.reduce((sum, w, k) => sum + w * Math.exp(value[k]) * first[1][k] ** 2, 0);
  }
}
