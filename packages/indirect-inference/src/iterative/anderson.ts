import { dot, leastSquares, matrix, qr } from "@smalln/linalg";

/** An accelerated step is at most this many plain steps long, since noise in the residuals can send it anywhere. */
const MAX_STRETCH = 10;

/** Anderson's (1965) acceleration of the iteration x += damping * residual. */
export class Anderson {
  private history: { x: Float64Array; residual: Float64Array }[] = [];
  /** The length of the last step, and the most that is allowed, in undamped plain steps. */
  private stretch = 1;
  private maxStretch = MAX_STRETCH;

  constructor(
    private readonly memory: number,
    /** The units in which residuals are compared. */
    private readonly scales: Float64Array,
  ) {}

  /**
   * After an overshoot, forgets the past. It says whether acceleration was to blame, and if so allows only half that
   * stretch from now on: a secant across a flat stretch says nothing of where that ends.
   */
  retreat(): boolean {
    this.history = [];
    if (this.stretch > 2) this.maxStretch = this.stretch / 2;
    return this.stretch > 2;
  }

  /** The step from `x`: the plain one from that mixture of the latest points whose residual is shortest. */
  step(x: Float64Array, residual: Float64Array, damping: number): Float64Array {
    const { history, scales } = this;
    const plain = residual.map((value) => damping * value);
    this.history = this.memory > 0 ? [{ x, residual }, ...history].slice(0, Math.min(this.memory, x.length)) : [];
    this.stretch = damping;
    if (history.length === 0) return plain;
    const scaled = (values: Float64Array) => values.map((value, j) => value / scales[j]);
    const factors = qr(matrix(x.length, history.length, (j, k) => (residual[j] - history[k].residual[j]) / scales[j]));
    const { coefficients } = leastSquares(factors, scaled(residual));
    const step = plain.slice();
    factors.independent.forEach((k, position) => {
      const before = history[k];
      for (let j = 0; j < x.length; j++)
        step[j] -= coefficients[position] * (x[j] - before.x[j] + damping * (residual[j] - before.residual[j]));
    });
    const stretch = Math.sqrt(dot(scaled(step), scaled(step)) / dot(scaled(residual), scaled(residual)));
    if (!Number.isFinite(stretch)) return plain;
    this.stretch = Math.min(stretch, this.maxStretch);
    return stretch > this.stretch ? step.map((value) => (value * this.stretch) / stretch) : step;
  }
}
