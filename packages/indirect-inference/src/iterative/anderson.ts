import { dot, leastSquares, matrix, qr } from "@smalln/linalg";

/** An accelerated step is at most this many plain steps long, since noise in the residuals can send it anywhere. */
const MAX_STRETCH = 10;

/** Anderson's (1965) acceleration of the iteration x += damping * residual. */
export class Anderson {
  private history: { x: Float64Array; residual: Float64Array }[] = [];

  constructor(
    private readonly memory: number,
    /** The units in which residuals are compared. */
    private readonly scales: Float64Array,
  ) {}

  forget(): void {
    this.history = [];
  }

  /** The step from `x`: the plain one from that mixture of the latest points whose residual is shortest. */
  step(x: Float64Array, residual: Float64Array, damping: number): Float64Array {
    const { history, scales } = this;
    const plain = residual.map((value) => damping * value);
    this.history = this.memory > 0 ? [{ x, residual }, ...history].slice(0, Math.min(this.memory, x.length)) : [];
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
    return stretch > MAX_STRETCH ? step.map((value) => (value * MAX_STRETCH) / stretch) : step;
  }
}
