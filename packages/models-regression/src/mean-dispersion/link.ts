import { InputError } from "@smalln/core";
import {
  compileExpression,
  differentiate,
  type Expression,
  findRoot,
  namesIn,
  normal,
  parseExpression,
  parseSpecification,
  type Specifiable,
} from "@smalln/numerics";
import type { Range } from "./family.js";

/** Where a link's inverse writes its results. */
export class Inverse {
  /** NaN when the predictor is outside the link's range. */
  value = 0.5;
  /** 1 - value, which keeps its digits when the value is a probability near 1. */
  rest = 0.5;
  /** The derivatives of the value in the predictor. */
  d1 = 0.5;
  d2 = 0.5;
  d3 = 0.5;

  set(value: number, d1: number, d2: number, d3: number, rest = 1 - value): void {
    this.value = value;
    this.rest = rest;
    this.d1 = d1;
    this.d2 = d2;
    this.d3 = d3;
  }
}

/** A smooth, monotone function that ties a mean or a dispersion to its predictor. */
export interface Link {
  readonly name: string;
  /** The limits that the value nears only as the predictor runs to infinity. */
  readonly asymptotes: readonly number[];
  apply(value: number): number;
  invert(eta: number, out: Inverse): void;
}

/** Values are held this far from a limit, so that its inverse cube, which third derivatives need, stays finite. */
const FLOOR = 1e-100;
const BELOW_ONE = 1 - Number.EPSILON / 2;

/** The link whose inverse is a distribution function with this density. `slope` and `bend` are f'/f and f''/f. */
function setProbability(out: Inverse, p: number, rest: number, density: number, slope: number, bend: number): void {
  const f = p > FLOOR && rest > FLOOR ? density : 0;
  out.set(Math.min(Math.max(p, FLOOR), BELOW_ONE), f, f && f * slope, f && f * bend, Math.max(rest, FLOOR));
}

const logit: Link = {
  name: "logit",
  asymptotes: [0, 1],
  apply: (p) => Math.log(p / (1 - p)),
  invert(eta, out) {
    const odds = Math.exp(-Math.abs(eta));
    const p = (eta < 0 ? odds : 1) / (1 + odds);
    const rest = (eta < 0 ? 1 : odds) / (1 + odds);
    setProbability(out, p, rest, p * rest, rest - p, 1 - 6 * p * rest);
  },
};

const probit: Link = {
  name: "probit",
  asymptotes: [0, 1],
  apply: normal.quantile,
  invert(eta, out) {
    const tail = normal.upperTail(Math.abs(eta));
    setProbability(out, eta < 0 ? tail : 1 - tail, eta < 0 ? 1 - tail : tail, normal.density(eta), -eta, eta * eta - 1);
  },
};

const cloglog: Link = {
  name: "cloglog",
  asymptotes: [0, 1],
  apply: (p) => Math.log(-Math.log1p(-p)),
  invert(eta, out) {
    const hazard = Math.exp(eta);
    const rest = Math.exp(-hazard);
    setProbability(out, -Math.expm1(-hazard), rest, hazard * rest, 1 - hazard, (1 - hazard) ** 2 - hazard);
  },
};

const cauchit: Link = {
  name: "cauchit",
  asymptotes: [0, 1],
  apply: (p) => Math.tan(Math.PI * (p - 0.5)),
  invert(eta, out) {
    const w = 1 / (1 + eta * eta);
    const [p, rest] = [Math.atan2(1, -eta) / Math.PI, Math.atan2(1, eta) / Math.PI];
    setProbability(out, p, rest, w / Math.PI, -2 * eta * w, (6 * eta * eta - 2) * w * w);
  },
};

export const identityLink: Link = {
  name: "identity",
  asymptotes: [],
  apply: (value) => value,
  invert: (eta, out) => out.set(eta, 1, 0, 0),
};

function shiftedLog(shift: number): Link {
  return {
    name: shift === 0 ? "log" : `log(mu - ${shift})`,
    asymptotes: [shift],
    apply: (value) => Math.log(value - shift),
    invert(eta, out) {
      const excess = Math.exp(eta);
      out.set(shift + Math.max(excess, shift * Number.EPSILON, FLOOR), excess, excess, excess);
    },
  };
}

function power(exponent: number, name = `power(${exponent})`): Link {
  if (exponent === 0) return shiftedLog(0);
  const k = 1 / exponent;
  return {
    name,
    asymptotes: exponent < 0 ? [0] : [],
    apply: (value) => value ** exponent,
    invert(eta, out) {
      const value = eta > 0 ? eta ** k : Number.NaN;
      const d1 = (k * value) / eta;
      const d2 = ((k - 1) * d1) / eta;
      out.set(value, d1, d2, ((k - 2) * d2) / eta);
    },
  };
}

/** The same link, applied to minus a value that is negative. */
function mirrored(link: Link): Link {
  return {
    name: link.name,
    asymptotes: link.asymptotes.map((limit) => -limit),
    apply: (value) => link.apply(-value),
    invert(eta, out) {
      link.invert(eta, out);
      out.set(-out.value, -out.d1, -out.d2, -out.d3);
    },
  };
}

const LINKS: Record<string, Specifiable<Link>> = {
  ...Object.fromEntries([logit, probit, cloglog, cauchit, identityLink].map((l) => [l.name, { create: () => l }])),
  log: { create: () => shiftedLog(0) },
  "shifted-log": { arguments: { m: undefined }, create: shiftedLog },
  inverse: { create: () => power(-1, "inverse") },
  sqrt: { create: () => power(0.5, "sqrt") },
  power: { arguments: { k: undefined }, create: (k) => power(k) },
};

/** Points that crowd towards both ends of a range, and towards the ends of the part of it where `f` is finite. */
function gridOver([low, high]: Range, f: (value: number) => number): number[] {
  const steps = Array.from({ length: 289 }, (_, k) => k / 4 - 36);
  const coarse = steps.map((s) => {
    if (low === -Infinity) return high === Infinity ? Math.sinh(s) : high - Math.exp(-s);
    return high === Infinity ? low + Math.exp(s) : low + (high - low) / (1 + Math.exp(-s));
  });
  const usable = (value: number) => Number.isFinite(f(value));
  const grid = coarse.filter(usable);
  coarse.forEach((value, k) => {
    if (k === 0 || usable(value) === usable(coarse[k - 1])) return;
    let [good, bad] = usable(value) ? [value, coarse[k - 1]] : [coarse[k - 1], value];
    for (let halving = 0; halving < 50; halving++) {
      const middle = (good + bad) / 2;
      if (usable(middle)) good = middle;
      else bad = middle;
      grid.push(good);
    }
  });
  return grid.sort((a, b) => a - b).filter((value, k) => k === 0 || f(value) !== f(grid[k - 1]));
}

/** A user's link, inverted numerically. */
function typedLink(source: string, flag: string, variable: string, range: Range): Link {
  const expressions: Expression[] = [parseExpression(source, { what: flag })];
  for (let order = 0; order < 3; order++) expressions.push(differentiate(expressions[order], variable));
  const slot = new Float64Array(1);
  const [g, g1, g2, g3] = expressions.map((expression) => {
    const compiled = compileExpression(expression, [variable]);
    return (value: number) => compiled(slot.fill(value));
  });
  const grid = gridOver(range, g);
  const direction = Math.sign(g(grid[grid.length - 1]) - g(grid[0]));
  const heights = grid.map((value) => direction * g(value));
  if (!direction || heights.some((height, k) => height < heights[k - 1]))
    throw new InputError(
      "bad-option",
      `${flag} "${source}" must rise or fall steadily as ${variable} goes from ${range[0]} to ${range[1]}.`,
    );
  return {
    name: source,
    asymptotes: range.filter((limit) => Math.abs(g(limit)) === Infinity),
    apply: g,
    invert(eta, out) {
      const target = direction * eta;
      let [low, high] = [0, grid.length - 1];
      const inside = target >= heights[low] && target <= heights[high];
      while (high - low > 1) {
        const middle = (low + high) >> 1;
        if (heights[middle] <= target) low = middle;
        else high = middle;
      }
      const value = inside ? findRoot((at) => g(at) - eta, grid[low], grid[high], 0) : Number.NaN;
      const d1 = 1 / g1(value);
      const bend = g2(value);
      out.set(value, d1, -bend * d1 ** 3, (3 * bend * bend * d1 - g3(value)) * d1 ** 4);
    },
  };
}

/**
 * A link by name, or as an expression in `variable`, for values in `range`. On a negative range a named link other than
 * the identity acts on minus the value.
 * @example parseLink("log(mu - 5)", "--link", "mu", [5, Infinity])
 */
export function parseLink(source: string, flag: string, variable: string, range: Range): Link {
  if (namesIn(parseExpression(source, { what: flag })).includes(variable))
    return typedLink(source, flag, variable, range);
  const link = parseSpecification(source, "link", LINKS);
  return range[1] <= 0 && link !== identityLink ? mirrored(link) : link;
}
