import type { Operation } from "./evaluate.js";

interface Step {
  readonly slot: number;
  readonly apply: Operation;
  readonly args: readonly number[];
}

/**
 * The coefficients of a model as a straight line of operations on numbered slots, of which the first are the parameters.
 * A local that many coefficients share is computed once.
 */
export class Tape {
  private readonly slots: number[];
  private readonly constants = new Map<number, number>();
  private readonly steps: Step[] = [];

  constructor(private readonly parameters: number) {
    this.slots = new Array<number>(parameters).fill(Number.NaN);
  }

  constant(value: number): number {
    this.constants.set(this.slots.length, value);
    return this.slots.push(value) - 1;
  }

  /** The slot's value, if it depends on no parameter. */
  known(slot: number): number | undefined {
    return this.constants.get(slot);
  }

  operation(apply: Operation, ...args: number[]): number {
    const [a, b, c] = args.map((slot) => this.slots[slot]);
    if (args.every((slot) => this.constants.has(slot))) return this.constant(apply(a, b, c));
    this.steps.push({ slot: this.slots.length, apply, args: [args[0], args[1] ?? args[0], args[2] ?? args[0]] });
    return this.slots.push(Number.NaN) - 1;
  }

  /** The parameters that these slots need, and a function that fills the slots from all the parameters. */
  compile(wanted: readonly number[]): { used: number[]; run(values: Float64Array): Float64Array } {
    const needed = new Set(wanted);
    for (const { slot, args } of this.steps.toReversed()) if (needed.has(slot)) for (const arg of args) needed.add(arg);
    const steps = this.steps.filter(({ slot }) => needed.has(slot));
    const slots = Float64Array.from(this.slots);
    const { parameters } = this;
    return {
      used: [...needed].filter((slot) => slot < parameters),
      run(values) {
        for (let j = 0; j < parameters; j++) slots[j] = values[j];
        for (const { slot, apply, args } of steps) slots[slot] = apply(slots[args[0]], slots[args[1]], slots[args[2]]);
        return slots;
      },
    };
  }
}
