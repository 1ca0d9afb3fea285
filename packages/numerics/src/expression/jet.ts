import { compileExpression, scalarOperation } from "./compile.js";
import { differentiate } from "./differentiate.js";
import { childrenOf, type Expression } from "./syntax.js";

export type Order = 0 | 1 | 2 | 3;

/**
 * A function of k variables with its derivatives, each as an array over many points. `second[a * k + b]` and
 * `third[(a * k + b) * k + c]` hold every ordering; equal entries may be the same array.
 */
export interface Jet {
  readonly value: Float64Array;
  readonly first: readonly Float64Array[];
  readonly second: readonly Float64Array[];
  readonly third: readonly Float64Array[];
}

export interface JetInputs {
  /** The names to differentiate in. Each is also one of the scalars or of the vectors. */
  readonly variables: readonly string[];
  /** Names with one value for all points. What depends on them alone is computed once. */
  readonly scalars: readonly string[];
  /** Names with a value at each point. */
  readonly vectors: readonly string[];
}

interface Register {
  readonly id: number;
  readonly varies: boolean;
  values: Float64Array;
  /** Set on a scalar that is read at every point. */
  spread: boolean;
}

interface Step {
  readonly operation: string;
  readonly apply: (a: number, b?: number, c?: number) => number;
  readonly operands: readonly Register[];
  readonly result: Register;
  readonly inDerivative: boolean;
}

/**
 * Zero times infinity counts as zero, so that y log(y) is 0 at y = 0. In a derivative a zero absorbs anything: x^b is
 * constant in b at x = 0, although its rule holds log(x).
 */
function product(a: Float64Array, b: Float64Array, out: Float64Array, count: number, inDerivative: boolean): void {
  for (let i = 0; i < count; i++) {
    const value = a[i] * b[i];
    out[i] =
      Number.isNaN(value) && (a[i] === 0 || b[i] === 0) && (inDerivative || !Number.isNaN(a[i] + b[i])) ? 0 : value;
  }
}

function execute({ operation, apply, operands, result, inDerivative }: Step, count: number): void {
  const out = result.values;
  const a = operands[0].values;
  const b = (operands[1] ?? operands[0]).values;
  if (operation === "*") product(a, b, out, count, inDerivative);
  else if (operation === "+") for (let i = 0; i < count; i++) out[i] = a[i] + b[i];
  else if (operation === "-") for (let i = 0; i < count; i++) out[i] = a[i] - b[i];
  else if (operation === "/") for (let i = 0; i < count; i++) out[i] = inDerivative && a[i] === 0 ? 0 : a[i] / b[i];
  else if (operation === "unary-") for (let i = 0; i < count; i++) out[i] = -a[i];
  else if (operation === "exp") for (let i = 0; i < count; i++) out[i] = Math.exp(a[i]);
  else if (operands.length === 2) for (let i = 0; i < count; i++) out[i] = apply(a[i], b[i]);
  else if (operands.length === 3) for (let i = 0; i < count; i++) out[i] = apply(a[i], b[i], operands[2].values[i]);
  else if (operation === "log") for (let i = 0; i < count; i++) out[i] = Math.log(a[i]);
  else for (let i = 0; i < count; i++) out[i] = apply(a[i]);
}

/**
 * An expression and its exact derivatives up to the third, evaluated at many points at once. Every repeated
 * subexpression is computed once, and an order is compiled when it is first asked for.
 * @example new JetTape(parseExpression("exp(b * x)"), { variables: ["b"], scalars: ["b"], vectors: ["x"] }).evaluate([0], [x], x.length, 2)
 */
export class JetTape {
  private readonly registers = new Map<string, Register>();
  private readonly seen = new Map<Expression, Register>();
  private readonly constants = new Map<Register, number>();
  private readonly steps: Step[] = [];
  private readonly scalars: Register[];
  private readonly vectors: Register[];
  /** For each order compiled: its derivatives by sorted indices, its outputs, and the steps that reach it. */
  private readonly orders: { expressions: Map<string, Expression>; outputs: Register[]; steps: number }[] = [];
  private capacity = 0;
  private jet?: Jet;

  constructor(
    expression: Expression,
    private readonly inputs: JetInputs,
  ) {
    this.scalars = inputs.scalars.map((name) => this.register(`name ${name}`, false));
    this.vectors = inputs.vectors.map((name) => this.register(`name ${name}`, true));
    this.addOrder([[[], expression]]);
  }

  /** The jet at the first `count` points, in a workspace that the next call overwrites. Higher orders than asked are stale. */
  evaluate(scalars: ArrayLike<number>, vectors: readonly Float64Array[], count: number, order: Order): Jet {
    while (this.orders.length <= order) this.differentiateOnce();
    if (!this.jet || count > this.capacity) this.jet = this.allocate(count);
    for (let j = 0; j < this.scalars.length; j++) {
      const { values, spread } = this.scalars[j];
      if (spread) values.fill(scalars[j], 0, count);
      else values[0] = scalars[j];
    }
    for (let j = 0; j < this.vectors.length; j++) {
      const { values } = this.vectors[j];
      const given = vectors[j];
      for (let i = 0; i < count; i++) values[i] = given[i];
    }
    for (let s = 0, last = this.orders[order].steps; s < last; s++) {
      const { result } = this.steps[s];
      execute(this.steps[s], result.varies ? count : 1);
      if (result.spread) result.values.fill(result.values[0], 1, count);
    }
    return this.jet;
  }

  private allocate(count: number): Jet {
    if (count > this.capacity) this.capacity = Math.max(count, 2 * this.capacity);
    for (const register of this.registers.values())
      register.values = new Float64Array(register.varies || register.spread ? this.capacity : 1);
    for (const [register, value] of this.constants) register.values.fill(value);
    const [[value], first = [], second = [], third = []] = this.orders.map(({ outputs }) =>
      outputs.map(({ values }) => values),
    );
    return { value, first, second, third };
  }

  private differentiateOnce(): void {
    const { variables } = this.inputs;
    const order = this.orders.length;
    const below = this.orders[order - 1].expressions;
    const k = variables.length;
    const entries = Array.from({ length: k ** order }, (_, flat): [number[], Expression] => {
      const indices = Array.from({ length: order }, (_, m) => Math.floor(flat / k ** m) % k).sort((a, b) => a - b);
      const parent = below.get(indices.slice(0, -1).join()) as Expression;
      return [indices, differentiate(parent, variables[indices[order - 1]])];
    });
    this.addOrder(entries);
  }

  private addOrder(entries: readonly (readonly [readonly number[], Expression])[]): void {
    const outputs = entries.map(([, node]) => this.compile(node));
    for (const output of outputs) output.spread = !output.varies;
    const expressions = new Map(entries.map(([indices, node]) => [indices.join(), node]));
    this.orders.push({ expressions, outputs, steps: this.steps.length });
    this.jet = undefined;
  }

  private register(key: string, varies: boolean): Register {
    const register = { id: this.registers.size, varies, values: new Float64Array(0), spread: false };
    this.registers.set(key, register);
    return register;
  }

  private compile(node: Expression): Register {
    const register = this.seen.get(node) ?? this.compileAnew(node);
    this.seen.set(node, register);
    return register;
  }

  private compileAnew(node: Expression): Register {
    if (node.kind === "group") return this.compile(node.inner);
    if (node.kind === "binary" && node.operator === "^" && node.right.kind === "number" && node.right.value === 2)
      return this.compile({ kind: "binary", operator: "*", left: node.left, right: node.left });
    if (node.kind !== "unary" && node.kind !== "binary" && node.kind !== "call") {
      const input = node.kind === "name" && this.registers.get(`name ${node.name}`);
      if (input) return input;
      const value = compileExpression(node, [...this.inputs.scalars, ...this.inputs.vectors])([]);
      const constant = this.registers.get(`number ${value}`) ?? this.register(`number ${value}`, false);
      this.constants.set(constant, value);
      return constant;
    }
    const apply = scalarOperation(node);
    const operands = childrenOf(node).map((child) => this.compile(child));
    const operation = node.kind === "call" ? node.name : (node.kind === "unary" ? "unary" : "") + node.operator;
    const ids = operands.map(({ id }) => id);
    const key = `step ${operation} ${operation === "+" || operation === "*" ? ids.sort() : ids}`;
    const known = this.registers.get(key);
    if (known) return known;
    const result = this.register(
      key,
      operands.some(({ varies }) => varies),
    );
    if (result.varies) for (const operand of operands) operand.spread = !operand.varies;
    this.steps.push({ operation, apply, operands, result, inDerivative: this.orders.length > 0 });
    return result;
  }
}
