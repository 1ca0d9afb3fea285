import { normal } from "../distributions/normal.js";
import { digamma, logBeta, logGamma, polygamma } from "../special/gamma.js";
import type { BinaryOperator } from "./syntax.js";

export interface ScalarFunction {
  /** The least and the most arguments that it takes. */
  readonly arity: readonly [number, number];
  apply(a: number, b?: number, c?: number): number;
}

const one = (apply: (x: number) => number): ScalarFunction => ({ arity: [1, 1], apply });
const two = (apply: (x: number, y: number) => number): ScalarFunction => ({ arity: [2, 2], apply });
/** A comparison gives 1 or 0, and passes NaN on rather than calling it false. */
const truth = (holds: (x: number, y: number) => boolean) => (x: number, y: number) =>
  Number.isNaN(x) || Number.isNaN(y) ? Number.NaN : Number(holds(x, y));
const logistic = one((x) => 1 / (1 + Math.exp(-x)));
const logit = one((p) => Math.log(p / (1 - p)));

/** The functions of numbers that an expression may call, under R's names. */
export const scalarFunctions: ReadonlyMap<string, ScalarFunction> = new Map(
  Object.entries<ScalarFunction>({
    I: one((x) => x),
    abs: one(Math.abs),
    sign: one(Math.sign),
    sqrt: one(Math.sqrt),
    exp: one(Math.exp),
    expm1: one(Math.expm1),
    log: { arity: [1, 2], apply: (x, base) => (base === undefined ? Math.log(x) : Math.log(x) / Math.log(base)) },
    log1p: one(Math.log1p),
    log2: one(Math.log2),
    log10: one(Math.log10),
    sin: one(Math.sin),
    cos: one(Math.cos),
    tan: one(Math.tan),
    asin: one(Math.asin),
    acos: one(Math.acos),
    atan: one(Math.atan),
    sinh: one(Math.sinh),
    cosh: one(Math.cosh),
    tanh: one(Math.tanh),
    asinh: one(Math.asinh),
    atanh: one(Math.atanh),
    floor: one(Math.floor),
    ceiling: one(Math.ceil),
    lgamma: one(logGamma),
    gamma: one((x) => (x < 0 && Math.floor(x) % 2 !== 0 ? -1 : 1) * Math.exp(logGamma(x))),
    lfactorial: one((x) => logGamma(x + 1)),
    digamma: one(digamma),
    trigamma: one((x) => polygamma(1, x)),
    psigamma: two((x, order) => polygamma(order, x)),
    lbeta: two(logBeta),
    lchoose: two((n, k) => logGamma(n + 1) - logGamma(k + 1) - logGamma(n - k + 1)),
    plogis: logistic,
    logistic,
    qlogis: logit,
    logit,
    pnorm: one(normal.cdf),
    dnorm: one(normal.density),
    qnorm: one(normal.quantile),
    pmin: two((x, y) => Math.min(x, y)),
    pmax: two((x, y) => Math.max(x, y)),
    ifelse: {
      arity: [3, 3],
      apply: (test, yes = Number.NaN, no = Number.NaN) => (Number.isNaN(test) ? test : test ? yes : no),
    },
  }),
);

export const scalarOperators: Readonly<Partial<Record<BinaryOperator, (x: number, y: number) => number>>> = {
  "+": (x, y) => x + y,
  "-": (x, y) => x - y,
  "*": (x, y) => x * y,
  "/": (x, y) => x / y,
  "^": (x, y) => x ** y,
  "%%": (x, y) => x - y * Math.floor(x / y),
  "==": truth((x, y) => x === y),
  "!=": truth((x, y) => x !== y),
  "<": truth((x, y) => x < y),
  "<=": truth((x, y) => x <= y),
  ">": truth((x, y) => x > y),
  ">=": truth((x, y) => x >= y),
  "&": truth((x, y) => x !== 0 && y !== 0),
  "|": truth((x, y) => x !== 0 || y !== 0),
};

/** Names that stand for a number unless a variable has taken them. */
export const scalarConstants: ReadonlyMap<string, number> = new Map([
  ["pi", Math.PI],
  ["TRUE", 1],
  ["FALSE", 0],
  ["Inf", Infinity],
]);
