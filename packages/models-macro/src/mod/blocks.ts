import type { Token } from "./cursor.js";
import type { Definition, Draft } from "./draft.js";
import { readExpression } from "./syntax.js";

/** Tags that make an equation hold only sometimes. */
const CONDITIONAL_TAGS = ["static", "dynamic", "mcp", "bind", "relax"];

function readDefinition({ cursor }: Draft): Definition {
  const name = cursor.name();
  cursor.expect("=");
  const node = readExpression(cursor);
  cursor.expect(";");
  return { name, node };
}

export function readModel(draft: Draft, block: Token): void {
  const { cursor } = draft;
  draft.modelAt ??= block.at;
  while (!cursor.closes(block)) {
    if (cursor.accept("#")) {
      draft.locals.push(readDefinition(draft));
      continue;
    }
    const { at } = cursor.peek();
    const tags = cursor.options("[", "]");
    const conditional = CONDITIONAL_TAGS.find((tag) => tags.has(tag));
    if (conditional)
      throw cursor.refuse(at, `the tag "${conditional}" is not supported: every equation must always hold.`);
    const left = readExpression(cursor);
    draft.equations.push(
      cursor.accept("=") ? { kind: "call", name: "-", at, args: [left, readExpression(cursor)] } : left,
    );
    cursor.expect(";");
  }
}

/** The steady state of a linear model is solved for. The block is kept because it may also set parameters. */
export function readSteadyState(draft: Draft, block: Token): void {
  while (!draft.cursor.closes(block)) draft.steadyState.push(readDefinition(draft));
}

/** Starting values do not matter to a linear model, but a shock's value there would shift its steady state. */
export function readInitialValues(draft: Draft, block: Token): void {
  const { cursor } = draft;
  while (!cursor.closes(block)) {
    const { text, at } = cursor.name();
    cursor.expect("=");
    if (draft.kinds.get(text) === "shock" && draft.number().value !== 0)
      throw cursor.refuse(
        at,
        `shocks have mean zero, so ${text} cannot have another value. Add a constant to its equation.`,
      );
    cursor.skipPast(";");
  }
}

export function readShocks(draft: Draft, block: Token, options: ReadonlyMap<string, string>): void {
  const { cursor, values } = draft;
  if (options.has("overwrite")) for (const name of values.keys()) if (name.includes(" ")) values.delete(name);
  const covariances: { name: string; at: number; value: number; sources: string[] }[] = [];
  while (!cursor.closes(block)) {
    const { at } = cursor.peek();
    const correlates = cursor.accept("corr");
    if (!correlates && !cursor.accept("var")) throw cursor.unexpected('"var" or "corr"');
    const first = draft.declared("shock", "variable");
    if (correlates || cursor.sees(",")) {
      cursor.expect(",");
      const name = draft.correlation(first);
      cursor.expect("=");
      if (correlates) draft.assign(name, draft.number());
      else covariances.push({ name, at, ...draft.number() });
    } else if (cursor.accept("=")) {
      const { value, sources } = draft.number();
      if (value < 0) throw cursor.refuse(at, `the variance of ${first} is negative.`);
      draft.assign(`stderr ${first}`, { value: Math.sqrt(value), sources });
    } else {
      cursor.expect(";");
      if (cursor.accept("periods")) {
        draft.skip(at, `the foreseen values of ${first}`);
        for (let statement = 0; statement < 2; statement++) cursor.skipPast(";");
        continue;
      }
      cursor.expect("stderr");
      const { value, sources } = draft.number();
      draft.assign(`stderr ${first}`, { value: Math.abs(value), sources });
    }
    cursor.expect(";");
  }
  for (const { name, at, value, sources } of covariances) {
    const product = name
      .split(" ")
      .slice(1)
      .reduce((total, shock) => total * (values.get(`stderr ${shock}`) ?? 0), 1);
    if (value !== 0 && product === 0) throw cursor.refuse(at, "a covariance needs the variances of both shocks.");
    draft.assign(name, { value: value && value / product, sources });
  }
}
