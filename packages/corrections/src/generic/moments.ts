import { type Density, type Jet, type KnownMoments, type UnitMoments, UnitRule } from "@smalln/core";
import { etaOf } from "@smalln/core/internal";

/** Unit i's moments are `moments[i]` with a factor `scales[i]` for each index, so that location-scale units share one set. */
export interface ModelMoments {
  readonly moments: readonly UnitMoments[];
  readonly scales: Float64Array;
}

/** Two rules that agree this well, in standard units, leave the finer one with about the square of it as its error. */
const SETTLED = 1e-6;
/** Bartlett's identities hold to about 1e-12 in a regular model, and fail by about 1 in one that is not. */
const IDENTITY_TOLERANCE = 1e-6;
/** An expectation whose terms are larger than this, in standard units, must still settle as if they were not. */
const LARGEST_TERMS = 1e4;

/** The sorted tuples of `length` indices below d, and for each of the d^length orderings the position of its tuple. */
function tuplesOf(d: number, length: number): { tuples: number[][]; flat: number[]; position: Int32Array } {
  const tuples: number[][] = [];
  const flat: number[] = [];
  const position = new Int32Array(d ** length);
  for (let index = 0; index < position.length; index++) {
    const tuple = Array.from({ length }, (_, m) => Math.floor(index / d ** m) % d).sort((a, b) => a - b);
    const first = tuple.reduce((sum, a) => sum * d + a, 0);
    if (first === index) flat.push(index);
    position[index] = first === index ? tuples.push(tuple) - 1 : position[first];
  }
  return { tuples, flat, position };
}

/** Takes the expectations of all products of two features: 1, u, u u and h, and of each t with each u. */
class MomentTaker {
  private readonly rule: UnitRule;
  private readonly d: number;
  private readonly pairs: ReturnType<typeof tuplesOf>;
  private readonly triples: ReturnType<typeof tuplesOf>;
  /** The predictors that each feature is a derivative in. The t come after the first `square` features. */
  private readonly indices: number[][];
  private readonly square: number;
  /** Whether each feature is a derivative an odd number of times in the first predictor. */
  private readonly odd: boolean[];
  private products: Float64Array[] = [];

  constructor(
    private readonly density: Density,
    private readonly order: 2 | 3,
  ) {
    this.rule = new UnitRule(density);
    this.d = density.predictors.length;
    this.pairs = tuplesOf(this.d, 2);
    this.triples = tuplesOf(this.d, 3);
    const singles = Array.from({ length: this.d }, (_, a) => [a]);
    this.indices = [[], ...singles, ...this.pairs.tuples, ...this.pairs.tuples];
    this.square = this.indices.length;
    if (order === 3) this.indices.push(...this.triples.tuples);
    this.odd = this.indices.map((tuple) => tuple.filter((a) => a === 0).length % 2 === 1);
  }

  /** Where the product of features f and g is kept. */
  private slot(f: number, g: number): number {
    const { square, d } = this;
    if (f >= square) return (square * (square + 1)) / 2 + (f - square) * d + g - 1;
    return f >= g ? (f * (f + 1)) / 2 + g : this.slot(g, f);
  }

  private features({ first, second, third }: Jet): Float64Array[] {
    const { count } = this.rule;
    if (!(this.products[0]?.length >= count))
      this.products = [[], ...this.pairs.tuples].map(() => new Float64Array(2 * count).fill(1));
    const [ones, ...products] = this.products;
    this.pairs.tuples.forEach(([a, b], k) => {
      const [product, left, right] = [products[k], first[a], first[b]];
      for (let j = 0; j < count; j++) product[j] = left[j] * right[j];
    });
    const bends = this.order === 3 ? this.triples.flat.map((index) => third[index]) : [];
    return [ones, ...first, ...products, ...this.pairs.flat.map((index) => second[index]), ...bends];
  }

  private measure(unit: number, eta: Float64Array, values: Float64Array, sizes: Float64Array): void {
    const { rule, d, square } = this;
    const features = this.features(this.density.logDensity(unit, eta, rule, this.order));
    const spreads = Array.from(eta, (_, a) => Math.sqrt(rule.expect(features[1 + a], features[1 + a], sizes, 0)));
    const units = this.indices.map((tuple) => tuple.reduce((size, a) => size * spreads[a], 1));
    for (let f = 0, slot = 0; f < features.length; f++) {
      for (let g = f < square ? 0 : 1; g <= (f < square ? f : d); g++, slot++) {
        if (this.density.symmetric && this.odd[f] !== this.odd[g]) continue;
        values[slot] = rule.expect(features[f], features[g], sizes, slot);
        const standard = units[f] * units[g];
        if (standard > 0) sizes[slot] = standard + Math.min(sizes[slot], LARGEST_TERMS * standard);
      }
    }
  }

  /** The moments, or why the unit has none. */
  take(unit: number, eta: Float64Array): UnitMoments | string {
    const { rule, d, square, pairs } = this;
    const count = (square * (square + 1)) / 2 + (this.indices.length - square) * d;
    const result =
      rule.centre(unit, eta) && rule.settle(count, (values, sizes) => this.measure(unit, eta, values, sizes), SETTLED);
    if (!result) return "its density has no finite integral that could be found";
    const mean = (f: number, g: number) => result.values[this.slot(f, g)];
    const [dd, ddd] = [d * d, d ** 3];
    const product = (ab: number) => 1 + d + pairs.position[ab];
    const bend = (ab: number) => product(ab) + pairs.tuples.length;
    const table = (size: number, entry: (index: number) => number) => new Float64Array(size).map((_, k) => entry(k));
    const uu = table(dd, (ab) => mean(product(ab), 0));
    if (!rule.isCertain) {
      const spread = (a: number) => Math.sqrt(uu[a * d + a]);
      if (eta.some((_, a) => Math.abs(mean(1 + a, 0)) > IDENTITY_TOLERANCE * spread(a)))
        return "its score does not have mean zero, so the support or the integral of the density moves with the parameters";
      const gap = (ab: number) => Math.abs(mean(bend(ab), 0) + uu[ab]);
      const size = (ab: number) => spread(ab % d) * spread(Math.floor(ab / d)) || Math.sqrt(mean(bend(ab), bend(ab)));
      if (uu.some((_, ab) => gap(ab) > IDENTITY_TOLERANCE * size(ab)))
        return "the mean curvature of its log-density differs from the variance of its score, as it does at a kink, or at an edge that moves with the parameters";
    }
    if (!result.settled) return "the moments of its log-density's derivatives do not settle, and may be infinite";
    const four = (entry: (ab: number, cd: number) => number) =>
      table(dd * dd, (k) => entry(Math.floor(k / dd), k % dd));
    return {
      uu,
      uuu: table(ddd, (k) => mean(product(Math.floor(k / d)), 1 + (k % d))),
      hu: table(ddd, (k) => mean(bend(Math.floor(k / d)), 1 + (k % d))),
      uuuu: four((ab, ce) => {
        const [a, b, c, e] = [Math.floor(ab / d), ab % d, Math.floor(ce / d), ce % d];
        return (
          mean(product(ab), product(ce)) -
          uu[ab] * uu[ce] -
          uu[a * d + c] * uu[b * d + e] -
          uu[a * d + e] * uu[b * d + c]
        );
      }),
      uuh: four((ab, cd) => mean(product(ab), bend(cd)) + uu[ab] * uu[cd]),
      hh: four((ab, cd) => mean(bend(ab), bend(cd)) - uu[ab] * uu[cd]),
      ...(this.order === 3 && {
        tu: table(dd * dd, (k) => mean(square + this.triples.position[Math.floor(k / d)], 1 + (k % d))),
      }),
    };
  }
}

const standardMoments = new WeakMap<Density["logDensity"], Partial<Record<2 | 3, UnitMoments | string>>>();

/** Every unit's moments at the working coordinates x, or why the model is not regular there. */
export function modelMoments(density: Density | KnownMoments, x: Float64Array, order: 2 | 3): ModelMoments | string {
  if ("moments" in density) {
    const known = density.moments(x);
    if (typeof known === "string") return known;
    const moments = order === 3 ? known : known.map((unit) => ({ ...unit, tu: undefined }));
    return { moments, scales: new Float64Array(known.length).fill(1) };
  }
  if (density.irregular) return density.irregular;
  const { units, predictors, logDensity } = density;
  const values = predictors.map((predictor) => predictor.at(x, 0));
  const eta = new Float64Array(predictors.length);
  const scales = new Float64Array(units).fill(1);
  if (density.locationScale) {
    const known = standardMoments.get(logDensity) ?? {};
    known[order] ??= new MomentTaker(density, order).take(0, eta.fill(1, 1));
    standardMoments.set(logDensity, known);
    const shared = known[order];
    if (typeof shared === "string") return `the errors' law is not regular: ${shared}`;
    return { moments: new Array(units).fill(shared), scales: scales.map((_, i) => 1 / (values[1]?.value[i] ?? 1)) };
  }
  const taker = new MomentTaker(density, order);
  const moments: UnitMoments[] = [];
  for (let unit = 0; unit < units; unit++) {
    const taken = taker.take(unit, etaOf(values, unit, eta));
    if (typeof taken === "string") return `the model is not regular at observation ${unit + 1}: ${taken}`;
    moments.push(taken);
  }
  return { moments, scales };
}
