import { InputError, type Table, type Values, type Warning } from "@smalln/core";
import { Frame, soleColumn } from "@smalln/data";
import { mean } from "@smalln/numerics";
import type { volatilityOptions } from "./model.js";

/** Three parameters need three pairs. */
const FEWEST = 4;
/** Below this the estimates are poor and their standard errors rough. */
const FEW = 2000;
/** Log squares that differ by less than this are equal but for rounding. */
const CONSTANT = 1e-9;

/** How every sample, observed or simulated, becomes the series that estimators read. */
export class Transform {
  private readonly work: Float64Array;

  constructor(
    readonly n: number,

    readonly offset: number,
  ) {
    this.work = new Float64Array(n);
  }

  /** |y|, in a workspace that the next call overwrites. */
  sizes(y: Float64Array): Float64Array {
    for (let t = 0; t < this.n; t++) this.work[t] = Math.abs(y[t]);
    return this.work;
  }

  /** log y^2, in the same workspace. */
  logSquares(y: Float64Array): Float64Array {
    const x = this.sizes(y);
    let floor = 0;
    if (this.offset > 0) for (let t = 0; t < this.n; t++) floor += (this.offset * x[t] * x[t]) / this.n;
    for (let t = 0; t < this.n; t++) x[t] = floor > 0 ? Math.log(x[t] * x[t] + floor) : 2 * Math.log(x[t]);
    return x;
  }
}

export interface Returns {
  readonly name: string;
  /** The returns less `centre`, and the table row of each. */
  readonly values: Float64Array;
  readonly rows: Int32Array;
  readonly centre: number;
  readonly zeros: number;
  /** The price before the first return, when the column held prices. */
  readonly firstPrice?: number;
  /** A path of h that the user gave, with a value for each return. */
  readonly logVariances?: Float64Array;
  readonly transform: Transform;
  readonly warnings: readonly Warning[];
}

function logReturns(prices: Float64Array, rows: Int32Array, name: string): Float64Array {
  const bad = prices.findIndex((price) => price <= 0);
  if (bad >= 0)
    throw new InputError(
      "outside-support",
      `row ${rows[bad] + 1}: ${name} is ${prices[bad]}, but a price must be positive. If the column holds returns, leave out --prices.`,
    );
  return prices.subarray(1).map((price, t) => Math.log(price / prices[t]));
}

function checkLogSquares({ name, values, rows, transform }: Omit<Returns, "warnings">): void {
  if (values.length < FEWEST)
    throw new InputError(
      "too-few-rows",
      `stochastic volatility needs at least ${FEWEST} returns that are not 0, but ${name} gives ${values.length}.`,
    );
  const x = transform.logSquares(values);
  if (x.every((value) => value === x[0] || Math.abs(value - x[0]) < CONSTANT))
    throw new InputError(
      "constant-column",
      `every return in ${name} has the same size, so there is no volatility to model.`,
    );
  const zero = x.indexOf(-Infinity);
  if (zero >= 0)
    throw new InputError(
      "zero-return",
      `row ${rows[zero] + 1}: the return is 0 where its log square is needed. Use --zeros drop, or a small --offset such as 0.02.`,
    );
}

function logVariancesAt(table: Table, source: string, rows: Int32Array): Float64Array {
  const frame = new Frame(table, { variables: [source], missing: "keep" });
  const values = frame.numeric(source);
  return Float64Array.from(rows, (row) => {
    const value = values[row - frame.rows[0]];
    if (Number.isFinite(value)) return value;
    throw new InputError(
      "bad-option",
      `row ${row + 1}: ${source} has no value, but --log-variance needs one for each return.`,
    );
  });
}

/** Zeros go before the mean does: taking out the mean would hide them as a clump of equal, very low log squares. */
export function readReturns(table: Table, options: Values<typeof volatilityOptions>): Returns {
  const name = options.column ?? soleColumn(table);
  const frame = new Frame(table, { variables: [name], missing: "trim" });
  const read = frame.numeric(name);
  const all = options.prices ? logReturns(read, frame.rows, name) : read;
  const allRows = frame.rows.subarray(Number(options.prices));
  const zeros = all.filter((value) => value === 0).length;
  if (zeros > 0 && options.zeros === "refuse")
    throw new InputError(
      "zero-return",
      `row ${allRows[all.indexOf(0)] + 1}: the return is 0, as are ${zeros - 1} others. Use --zeros drop to leave them out.`,
    );
  const kept = (_: number, t: number) => options.zeros === "keep" || all[t] !== 0;
  const raw = all.filter(kept);
  // Only the data lose their mean. Simulated returns have none, and taking out each one's own would put a logarithmic
  // spike into a simulated binding function wherever a return crossed it.
  const centre = options.keepMean ? 0 : mean(raw);
  const values = raw.map((value) => value - centre);
  const transform = new Transform(values.length, options.offset);
  const returns = {
    name,
    values,
    centre,
    rows: allRows.filter(kept),
    zeros,
    transform,
    firstPrice: options.prices ? read[0] : undefined,
  };
  checkLogSquares(returns);

  const warnings = [...frame.warnings];
  const warn = (code: string, message: string) => warnings.push({ code, message });
  if (zeros > 0 && options.zeros === "drop")
    warn("zeros-dropped", `${zeros} of ${all.length} returns are exactly 0 and were dropped.`);
  if (zeros > 0 && options.zeros === "keep" && options.offset === 0)
    warn(
      "zeros-kept",
      `the ${zeros} returns of 0 become equal, very low log squares once the mean is subtracted, which inflates sigma2.`,
    );
  if (!options.prices && raw.every((value) => value > 0))
    warn(
      "looks-like-prices",
      `every value of ${name} is positive, which returns hardly ever are. If these are prices, pass --prices.`,
    );
  if (values.length < FEW)
    warn(
      "short-series",
      `${values.length} returns are few for this model, which needs some thousands. Expect imprecise estimates and rough standard errors.`,
    );
  const logVariances = options.logVariance ? logVariancesAt(table, options.logVariance, returns.rows) : undefined;
  return { ...returns, logVariances, warnings };
}
