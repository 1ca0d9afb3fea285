import {
  type Expression,
  InputError,
  type Jet,
  JetTape,
  mapChildren,
  namesIn,
  type Order,
  parseExpression,
  scalarConstants,
} from "@smalln/numerics";
import type { Family, FamilyFormula } from "./family.js";

const NAMES = ["y", "mu", "rest", "phi", "size"] as const;
export type InputName = (typeof NAMES)[number];
/** The values that a family's formulas read. One that does not vary is read from its first entry. */
export type Inputs = Readonly<Record<InputName, Float64Array>>;

export const toExpression = (formula: FamilyFormula): Expression =>
  typeof formula === "string" ? parseExpression(formula, { what: "family" }) : formula;

/** Parses a formula that the user typed, and refuses names other than those allowed. */
export function readFormula(source: string, flag: string, allowed: readonly InputName[]): Expression {
  const expression = parseExpression(source, { what: flag });
  const stray = namesIn(expression).find(
    (name) => !allowed.some((known) => known === name) && !scalarConstants.has(name),
  );
  if (stray !== undefined)
    throw new InputError("unknown-name", `${flag} "${source}" may use only ${allowed.join(" and ")}, not "${stray}".`);
  return expression;
}

/** Derivatives in the mean are taken in a shift, held at 0, that moves `mu` and `rest` together. */
const SHIFTED = new Map([
  ["mu", parseExpression("mu + shift")],
  ["rest", parseExpression("rest - shift")],
]);
const shifted = (node: Expression): Expression =>
  node.kind === "name" ? (SHIFTED.get(node.name) ?? node) : mapChildren(node, shifted);

/** One formula with its derivatives in mu and, if the family has it, phi. */
export class Tape {
  private readonly tape: JetTape;
  private readonly scalarNames: InputName[];
  private readonly vectorNames: InputName[];
  private readonly scalars: Float64Array;
  private readonly vectors: Float64Array[] = [];

  constructor(formula: FamilyFormula, family: Family, varying: readonly InputName[]) {
    const expression = toExpression(formula);
    const names = namesIn(expression);
    const used = NAMES.filter((name) => names.includes(name));
    this.scalarNames = used.filter((name) => !varying.includes(name));
    this.vectorNames = used.filter((name) => varying.includes(name));
    this.scalars = new Float64Array(this.scalarNames.length + 1);
    this.tape = new JetTape(shifted(expression), {
      variables: family.dispersion ? ["shift", "phi"] : ["shift"],
      scalars: [...this.scalarNames, "shift"],
      vectors: this.vectorNames,
    });
  }

  /** The jet is a workspace, which may be longer than `count`. */
  at(inputs: Inputs, count: number, order: Order): Jet {
    const { scalarNames, vectorNames, scalars, vectors } = this;
    for (let j = 0; j < scalarNames.length; j++) scalars[j] = inputs[scalarNames[j]][0];
    for (let j = 0; j < vectorNames.length; j++) vectors[j] = inputs[vectorNames[j]];
    return this.tape.evaluate(scalars, vectors, count, order);
  }
}

/** The log-density as the terms that hold a parameter, and the others. */
export function splitLogDensity({ logDensity }: Family): { kernel: Expression; carrier: Expression } {
  const parts: Record<"kernel" | "carrier", Expression> = { kernel: toExpression("0"), carrier: toExpression("0") };
  function add(node: Expression, negated: boolean): void {
    if (node.kind === "group") add(node.inner, negated);
    else if (node.kind === "binary" && (node.operator === "+" || node.operator === "-")) {
      add(node.left, negated);
      add(node.right, negated !== (node.operator === "-"));
    } else {
      const part = namesIn(node).some((name) => name === "phi" || SHIFTED.has(name)) ? "kernel" : "carrier";
      parts[part] = { kind: "binary", operator: negated ? "-" : "+", left: parts[part], right: node };
    }
  }
  add(toExpression(logDensity), false);
  return parts;
}

/** One unit's log-density at many responses. */
export class UnitDensity {
  private readonly tape: Tape;
  private readonly inputs: Record<InputName, Float64Array>;

  constructor(family: Family) {
    this.tape = new Tape(family.logDensity, family, ["y"]);
    const one = () => new Float64Array(1);
    this.inputs = { y: one(), mu: one(), rest: one(), phi: one(), size: one() };
  }

  set(mu: number, phi: number, size: number, rest = 1 - mu): this {
    const { inputs } = this;
    inputs.mu[0] = mu;
    inputs.rest[0] = rest;
    inputs.phi[0] = phi;
    inputs.size[0] = size;
    return this;
  }

  at(y: Float64Array, count: number, order: Order): Jet {
    this.inputs.y = y;
    return this.tape.at(this.inputs, count, order);
  }
}
