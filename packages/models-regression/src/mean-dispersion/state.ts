import { ChainRule, type Jet, type Order } from "@smalln/core";
import { blockDiagonal, fromColumns, identity, type Matrix, multiplyVector } from "@smalln/linalg";
import type { FamilyFormula, Range } from "./family.js";
import { type InputName, type Inputs, Tape } from "./formulas.js";
import { Inverse } from "./link.js";
import type { Specification, Submodel } from "./specification.js";

/** A submodel's values over the rows, with their first two derivatives in the predictor. */
export class Fitted {
  readonly value: Float64Array;
  readonly rest: Float64Array;
  readonly d1: Float64Array;
  readonly d2: Float64Array;
  /** The predictor at the current point. Its coordinates start at `first`. */
  jet!: Jet;
  private readonly inverse = new Inverse();

  constructor(
    readonly submodel: Submodel,
    readonly first: number,
    n: number,
    private readonly range: Range,
    private readonly closed = false,
  ) {
    this.value = new Float64Array(n);
    this.rest = new Float64Array(n);
    this.d1 = new Float64Array(n);
    this.d2 = new Float64Array(n);
  }

  /** Returns the first observation whose value is out of range, or -1. */
  update(jet: Jet): number {
    const { inverse, value, rest, d1, d2, closed } = this;
    const { link, constant } = this.submodel;
    const low = this.range[0];
    const high = this.range[1];
    this.jet = jet;
    const eta = this.jet.value;
    for (let i = 0; i < value.length; i++) {
      if (i === 0 || !constant) link.invert(eta[i], inverse);
      value[i] = inverse.value;
      if (!((value[i] > low || (closed && value[i] === low)) && value[i] < high)) return i;
      rest[i] = inverse.rest;
      d1[i] = inverse.d1;
      d2[i] = inverse.d2;
    }
    return -1;
  }

  /** The predictor's derivatives in its own coordinates. */
  jacobian(): Matrix {
    const { first } = this.jet;
    return this.submodel.design?.factors.q ?? fromColumns(first, this.value.length);
  }
}

/** The means and dispersions at one point, and the family's formulas over them. */
export class State {
  readonly n: number;
  /** The number of parameters. */
  readonly size: number;
  /** The mean, then the dispersion if there is one. */
  readonly parts: readonly Fitted[];
  readonly chain: ChainRule;
  readonly inputs: { -readonly [K in keyof Inputs]: Float64Array };
  /** parameters = `basis` x. */
  readonly basis: Matrix;
  private readonly inverseBasis: Matrix;
  private readonly working: Float64Array;
  private readonly varying: InputName[] = ["y", "mu", "rest"];

  constructor(readonly specification: Specification) {
    const { family, mean, dispersion, response, size } = specification;
    const n = response.length;
    const parts = [new Fitted(mean, 0, n, family.means)];
    if (dispersion && family.dispersion)
      parts.push(new Fitted(dispersion, mean.parameters.length, n, family.dispersion.range, family.dispersion.closed));
    const blocks = (factor: "r" | "rInverse") =>
      blockDiagonal(...parts.map(({ submodel: s }) => s.design?.factors[factor] ?? identity(s.parameters.length)));
    this.n = n;
    this.parts = parts;
    this.chain = new ChainRule(
      parts.map(({ submodel }) => submodel.predictor),
      n,
    );
    this.basis = blocks("rInverse");
    this.inverseBasis = blocks("r");
    this.size = this.basis.rows;
    this.working = new Float64Array(this.size);
    const phi = parts[1]?.value ?? new Float64Array(n);
    this.inputs = { y: response, mu: parts[0].value, rest: parts[0].rest, phi, size };
    if (dispersion && !dispersion.constant) this.varying.push("phi");
    if (size.some((value) => value !== size[0])) this.varying.push("size");
  }

  /** Moves to a point in working coordinates. Says whether every mean and dispersion is in range. */
  update(x: Float64Array, order: Order): boolean {
    const jets = this.chain.at(x, order);
    for (let a = 0; a < jets.length; a++) if (this.parts[a].update(jets[a]) >= 0) return false;
    return true;
  }

  /** The result is a workspace. */
  toWorking(parameters: Float64Array): Float64Array {
    return multiplyVector(this.inverseBasis, parameters, this.working);
  }

  tape(formula: FamilyFormula): Tape {
    return new Tape(formula, this.specification.family, this.varying);
  }
}
