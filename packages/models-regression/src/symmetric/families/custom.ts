import { InputError, type Stream } from "@smalln/core";
import { compileExpression, differentiate, type Expression, parseExpression, searchSorted } from "@smalln/numerics";
import type { Generator } from "../family.js";

/** The sampler's table: cells of equal width in t, where z = sinh(sinh t), out to z = 1e32. */
const CELLS = 20_000;
const REACH = 5;
const position = (cell: number) => Math.sinh(Math.sinh((cell * REACH) / CELLS));

/** Draws by inverting a table of the distribution function of |z|. */
function tabulatedSampler(g: (z: number) => number): (stream: Stream) => number {
  const cumulative = new Float64Array(CELLS + 1);
  const top = g(1);
  for (let k = 0; k < CELLS; k++)
    cumulative[k + 1] = cumulative[k] + (Math.exp(g(position(k + 0.5)) - top) || 0) * (position(k + 1) - position(k));
  return (stream) => {
    const target = stream.uniform() * cumulative[CELLS];
    const low = searchSorted(cumulative, target) - 1;
    return (
      (stream.bits() < 0 ? -1 : 1) *
      position(low + (target - cumulative[low]) / (cumulative[low + 1] - cumulative[low]))
    );
  };
}

/** A family from a user's log-density in z, known up to a constant. */
export function customGenerator(source: string): Generator {
  const expressions: Expression[] = [parseExpression(source, { what: "--generator" })];
  for (let order = 0; order < 3; order++) expressions.push(differentiate(expressions[order], "z"));
  const slot = new Float64Array(1);
  const [g, g1, g2, g3] = expressions.map((expression) => {
    const compiled = compileExpression(expression, ["z"]);
    return (z: number) => {
      slot[0] = z;
      return compiled(slot);
    };
  });
  const lopsided = [0.3, 1, 2.5].find((z) => !(Math.abs(g(z) - g(-z)) <= 1e-9 * (1 + Math.abs(g(z)))));
  if (lopsided !== undefined) {
    throw new InputError(
      "bad-option",
      `--generator "${source}" must be finite and symmetric, but it is ${g(lopsided)} at z = ${lopsided} and ${g(-lopsided)} at z = ${-lopsided}.`,
    );
  }
  // Far out, -z g'(z) settles at tailIndex + 1 when the tail is a power.
  const [near, far] = [1e6, 1e9].map((z) => -z * g1(z) - 1);
  const tailIndex = Math.abs(near - far) < 1e-3 ? Number(far.toPrecision(8)) : undefined;
  return { name: source, g, g1, g2, g3, draw: tabulatedSampler(g), tailIndex, multimodal: true };
}
