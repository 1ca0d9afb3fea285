import fc from "fast-check";
import { expect } from "vitest";

const atom = fc.constantFrom("a", "b", "g", "0", "1", "2.5", "1e999", ".", "__proto__", "constructor", '"u"', "`a`");
const operator = fc.constantFrom(..."+ - * / ^ : = == , ~ | > %in%".split(" "));
const call = fc.constantFrom(
  "",
  "-",
  "log",
  "I",
  "diff",
  "factor",
  "offset",
  "relevel",
  "scale",
  "c",
  "ifelse",
  "toString",
);

const { grammatical } = fc.letrec((tie) => ({
  grammatical: fc.oneof(
    { maxDepth: 4 },
    atom,
    fc.tuple(tie("grammatical"), operator, tie("grammatical")).map((parts) => parts.join(" ")),
    fc.tuple(call, tie("grammatical")).map(([name, inner]) => `${name}(${inner})`),
  ),
}));

/** Text for the parsers: mostly grammatical, so that it gets past the first token, and otherwise jumbled or arbitrary. */
export const randomText = fc.oneof(
  { weight: 3, arbitrary: grammatical },
  fc.array(fc.oneof(atom, operator, call, fc.constantFrom(..."()[]`\"' "))).map((parts) => parts.join("")),
  fc.string({ unit: "binary" }),
);

/** The value, or undefined after an InputError. Any other error fails the test. */
export function valueOrInputError(compute, message = /./) {
  try {
    return compute();
  } catch (error) {
    expect(error).toMatchObject({ name: "InputError", message: expect.stringMatching(message) });
    return undefined;
  }
}
