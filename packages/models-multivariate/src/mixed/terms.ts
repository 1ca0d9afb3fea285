import { InputError, type Table } from "@smalln/core";
import { type Design, designOf, type Formula, type Frame, parseFormula, splitFormula } from "@smalln/data";
import { submatrix } from "@smalln/linalg";
import { type Expression, formatExpression } from "@smalln/numerics";

/** `(effects | group)`, where the group is the combination of its factors. */
export interface RandomTerm {
  readonly effects: Formula;
  readonly factors: readonly Expression[];
  readonly independent: boolean;
}

/** Random effects that are correlated with each other, over the rows of a frame. */
export interface RandomEffects extends Pick<Design, "matrix" | "names"> {
  readonly group: string;
  readonly levels: readonly string[];
  readonly codes: Int32Array;
}

const ONE: Expression = { kind: "number", value: 1 };

/** Takes the random terms out of a formula. */
export function splitMixedFormula(
  source: string,
  table: Table,
): { response: Expression; fixed: Expression; random: RandomTerm[] } {
  const refuse = (reason: string) => new InputError("bad-formula", `formula "${source}": ${reason}`);
  splitFormula(source);
  // The parser reads || as |. Marking the group with a tilde keeps the two apart.
  const { response, right } = splitFormula(source.replace(/`[^`]*`|\|\|/g, (text) => (text === "||" ? "|~" : text)));
  const random: RandomTerm[] = [];
  function take({ left, right: marked }: Extract<Expression, { kind: "binary" }>): void {
    const independent = marked.kind === "unary" && marked.operator === "~";
    const effects = parseFormula({ right: left }, table);
    const groups = parseFormula({ right: independent ? marked.operand : marked }, table).terms;
    if (groups.length === 0 || effects.offsets.length > 0 || (!effects.intercept && effects.terms.length === 0))
      throw refuse("write a random term as (1 | group) or (1 + x | group).");
    for (const factors of groups) random.push({ effects, factors, independent });
  }
  function fixedPart(node: Expression): Expression | undefined {
    if (node.kind === "group" && node.inner.kind === "binary" && node.inner.operator === "|") {
      take(node.inner);
      return undefined;
    }
    if (node.kind !== "binary" || (node.operator !== "+" && node.operator !== "-")) return node;
    const left = fixedPart(node.left);
    if (node.operator === "-") return { ...node, left: left ?? ONE };
    const other = fixedPart(node.right);
    return left && other ? { ...node, left, right: other } : (left ?? other);
  }
  const fixed = fixedPart(right) ?? ONE;
  if (!response) throw refuse("it has no response. Write it as y ~ x + (1 | group).");
  if (random.length === 0)
    throw refuse("it has no random term. Add one in brackets, as in + (1 | group), or use the linear model.");
  return { response, fixed, random };
}

export function randomEffectsOf(frame: Frame, { effects, factors, independent }: RandomTerm): RandomEffects[] {
  const group = factors.map(formatExpression).join(":");
  const parts = factors.map((node) => frame.factor(node));
  const keys = Array.from(frame.rows, (_, i) => parts.map(({ codes }) => codes[i]).join());
  const codeOf = new Map([...new Set(keys)].map((key, code) => [key, code]));
  const levels = [...codeOf.keys()].map((key) =>
    key
      .split(",")
      .map((code, f) => parts[f].levels[Number(code)])
      .join(":"),
  );
  if (levels.length < 2)
    throw new InputError("too-few-groups", `${group} has one level only, so its variance cannot be estimated.`);
  const shared = { group, levels, codes: Int32Array.from(keys, (key) => codeOf.get(key) ?? 0) };
  const { matrix, names } = designOf(frame, effects);
  return independent
    ? names.map((name, j) => ({ ...shared, names: [name], matrix: submatrix(matrix, undefined, [j]) }))
    : [{ ...shared, matrix, names }];
}

/** Each row's independent unit: the rows that any chain of shared groups joins it to. */
export function independentUnits(terms: readonly RandomEffects[]): Int32Array {
  const parent = terms[0].codes.map((_, i) => i);
  function rootOf(row: number): number {
    let i = row;
    for (; parent[i] !== i; i = parent[i]) parent[i] = parent[parent[i]];
    return i;
  }
  for (const { codes } of terms) {
    const firstRow: number[] = [];
    for (const [i, code] of codes.entries()) {
      firstRow[code] ??= i;
      parent[rootOf(i)] = rootOf(firstRow[code]);
    }
  }
  const roots = parent.map((_, i) => rootOf(i));
  const numbers = new Map([...new Set(roots)].map((root, unit) => [root, unit]));
  return roots.map((root) => numbers.get(root) ?? 0);
}
