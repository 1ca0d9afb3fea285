// Bias-corrected quantile regression (Čížek and Sadikoglu 2016): the beta whose simulated samples give, on average, the
// plain quantile regression that the data gave.
import { ComputationError, type Context, InputError, type Stream } from "@smalln/core";
import { MinimumDistance } from "@smalln/indirect-inference";
import { type Matrix, multiplyVector, rowOf, sandwich, scale, transpose } from "@smalln/linalg";
import { drawNormal } from "@smalln/rng";
import { type Auxiliary, auxiliaryDesign, auxiliaryFit, CensoredBinding } from "./binding.js";
import { type ErrorLaw, independentErrors, normalErrors, stratifiedErrors } from "./error-law.js";
import type { CensoredSample } from "./sample.js";
import { ErrorScales, type ResponseLaw, type ScaleRule } from "./scales.js";

/** End points closer than this share of the first step are one minimum: the simplex stops at a fifth of it. */
const SAME_END = 0.1;

export interface IndirectSettings extends ScaleRule {
  readonly simulations: number;
  /** The highest power of each term in the auxiliary regression. */
  readonly degree: number;
  readonly products: boolean;
  /** The simplex's first edge: the root mean square change in the index, in standard deviations of the response. */
  readonly step: number;
  /** On the auxiliary coefficients. The default is their design's X'X / (n var y). */
  readonly weight?: Matrix;
  /** Standard errors for the simulated samples, one row each, in place of random ones. */
  readonly draws?: Matrix;
  /** Draws each row's errors one from each of `simulations` equally likely intervals. */
  readonly stratified?: boolean;
  /** Holds the scales at this beta, where otherwise they follow the trial value. */
  readonly scalesAt?: Float64Array;
  /** The errors' true law, which makes this parametric indirect inference. */
  readonly known?: { readonly law: ErrorLaw; readonly scales: Float64Array };
}

export interface Start {
  readonly name: string;
  readonly beta: Float64Array;
}

/** Where the search from a start ended. */
export interface End extends Start {
  readonly criterion: number;
  readonly converged: boolean;
  readonly evaluations: number;
}

export class IndirectProblem {
  readonly auxiliary: Auxiliary;
  readonly theta: Float64Array;
  readonly errorLaw: ErrorLaw;
  readonly binding: CensoredBinding;
  /** Both sets of coefficients are whitened, so that a length is the change in the index over the response's spread. */
  readonly toBeta: Matrix;
  readonly whitenTheta: Matrix;
  /** The weight on the whitened auxiliary coefficients, when it is not the identity. */
  readonly weight?: Matrix;
  private readonly whitenBeta: Matrix;
  private readonly statistics: Float64Array;
  private readonly distance: MinimumDistance;
  private readonly fixedScales?: Float64Array;
  private ownScales?: ErrorScales;

  /** `law` is asked for only when it is needed. */
  constructor(
    readonly sample: CensoredSample,
    private readonly law: () => ResponseLaw,
    readonly settings: IndirectSettings,
    stream: Stream,
  ) {
    const { n, k, design } = sample;
    const { known, draws, scalesAt, weight } = settings;
    this.auxiliary = auxiliaryDesign(design, settings.degree, settings.products);
    this.theta = auxiliaryFit(sample, this.auxiliary);
    if (!this.auxiliaryIndex().some((fit) => fit > sample.zero)) {
      throw new ComputationError(
        "heavy-censoring",
        `${sample.count((i) => sample.y[i] === 0)} of ${n} rows are censored, and the plain quantile regression lies at the limit for every row, so there is nothing to correct. Choose a --tau further from the limit: higher for --left, lower for --right.`,
      );
    }
    const size = this.theta.length;
    if (weight && (weight.rows !== size || weight.columns !== size))
      throw new InputError(
        "bad-weights",
        `--weight-matrix must be ${size} x ${size}, for ${this.auxiliary.names.join(", ")}.`,
      );
    this.errorLaw = known?.law ?? normalErrors;
    if (scalesAt && !known) this.scales.update(sample.index(scalesAt));
    this.fixedScales = known?.scales ?? (scalesAt && this.scales.values.slice());
    const drawErrors = settings.stratified ? stratifiedErrors : independentErrors;
    this.binding = this.bindingOn(draws ?? drawErrors(this.errorLaw, settings.simulations, n, stream));

    const unit = Math.sqrt(n) * sample.spread;
    this.toBeta = scale(design.factors.rInverse, unit);
    this.whitenBeta = scale(design.factors.r, 1 / unit);
    this.whitenTheta = scale(this.auxiliary.factors.r, 1 / unit);
    this.weight = weight && sandwich(transpose(scale(this.auxiliary.factors.rInverse, unit)), weight);
    this.statistics = multiplyVector(this.whitenTheta, this.theta);
    this.distance = new MinimumDistance(
      {
        parameters: design.names.map((name) => ({ name })),
        terms: this.auxiliary.names,
        binding: this.whitened(this.binding),
        discontinuous: true,
      },
      // A rebuilt simplex drifts further along the criterion's flat valley, which adds error to the estimate.
      {
        weight: this.weight ?? "identity",
        search: "simplex",
        steps: new Float64Array(k).fill(settings.step),
        restarts: 0,
      },
    );
  }

  private auxiliaryIndex(): Float64Array {
    return multiplyVector(this.auxiliary.matrix, this.theta).map((fit, i) => fit + this.sample.design.offset[i]);
  }

  get scales(): ErrorScales {
    this.ownScales ??= new ErrorScales(this.sample, this.auxiliaryIndex(), this.law(), this.settings);
    return this.ownScales;
  }

  readonly scalesAt = (index: Float64Array): Float64Array => {
    if (this.fixedScales) return this.fixedScales;
    this.scales.update(index);
    return this.scales.values;
  };

  /** The binding function on these standard errors. */
  bindingOn(draws: Matrix): CensoredBinding {
    const shift = this.errorLaw.quantile(this.sample.tau);
    const errors = { ...draws, data: draws.data.map((draw) => draw - shift) };
    return new CensoredBinding(this.sample, this.auxiliary, this.scalesAt, errors, this.theta);
  }

  /** A binding function between the whitened coordinates. */
  whitened(binding: CensoredBinding) {
    const [beta, theta] = [new Float64Array(this.sample.k), this.theta.slice()];
    return (point: Float64Array, out: Float64Array) => {
      const failure = binding.evaluate(multiplyVector(this.toBeta, point, beta), theta);
      multiplyVector(this.whitenTheta, theta, out);
      return failure;
    };
  }

  whiten(beta: Float64Array): Float64Array {
    return multiplyVector(this.whitenBeta, beta);
  }

  /** Equation 20. */
  criterion(beta: Float64Array): number {
    this.binding.reset();
    return this.distance.distanceAt(this.statistics, this.whiten(beta));
  }

  /** Adds starts, scattered by one step about the given ones in turn, until there are `count`. */
  scattered(given: readonly Start[], count: number, stream: Stream): Start[] {
    return Array.from({ length: count }, (_, s) => {
      const { beta } = given[s % given.length];
      if (s < given.length) return given[s];
      const move = multiplyVector(
        this.toBeta,
        beta.map(() => this.settings.step * drawNormal(stream)),
      );
      return { name: `start${s + 1}`, beta: beta.map((value, j) => value + move[j]) };
    });
  }

  search({ name, beta }: Start): End {
    const point = this.whiten(beta);
    this.binding.reset();
    const converged = this.distance.estimate(this.statistics, point) === undefined;
    const criterion = this.distance.distanceAt(this.statistics, point);
    return {
      name,
      beta: multiplyVector(this.toBeta, point),
      criterion,
      converged,
      evaluations: this.binding.evaluations,
    };
  }

  /** The same for every start, on threads where there are any. */
  async searchAll(starts: readonly Start[], context: Context): Promise<End[]> {
    const { k } = this.sample;
    const { values, indices } = await context.replicate({
      label: "starts",
      count: starts.length,
      width: k + 3,
      run: (_, out, index) => {
        const { beta, criterion, converged, evaluations } = this.search(starts[index]);
        out.set([...beta, criterion, Number(converged), evaluations]);
        return undefined;
      },
    });
    return Array.from(indices, (start, at) => {
      const row = rowOf(values, at);
      return {
        name: starts[start].name,
        beta: row.slice(0, k),
        criterion: row[k],
        converged: row[k + 1] === 1,
        evaluations: row[k + 2],
      };
    });
  }

  /** The estimate: the mean of the distinct end points, of those that converged if any did. */
  average(ends: readonly End[]): { beta: Float64Array; minima: number } {
    const valued = ends.filter(({ criterion }) => Number.isFinite(criterion));
    if (valued.length === 0)
      throw new ComputationError("fit-failed", "no simulated sample could be fitted, from any start.");
    const usable = valued.some(({ converged }) => converged) ? valued.filter(({ converged }) => converged) : valued;
    const distinct: Float64Array[] = [];
    for (const { beta } of usable.toSorted((a, b) => a.criterion - b.criterion)) {
      const gapTo = (other: Float64Array) => Math.hypot(...this.whiten(other.map((value, j) => value - beta[j])));
      if (distinct.every((other) => gapTo(other) > SAME_END * this.settings.step)) distinct.push(beta);
    }
    const beta = distinct[0].map((_, j) => distinct.reduce((sum, end) => sum + end[j], 0) / distinct.length);
    return { beta, minima: distinct.length };
  }
}
