import { InputError, parseSpecification, type Specifiable } from "@smalln/numerics";
import { type BlockType, blockTypes } from "./blocks.js";
import type { WildOptions } from "./residuals.js";

/** A way to resample. A number that is absent takes a default that depends on the sample. */
export type Scheme =
  | { readonly kind: "ordinary" | "balanced" | "exact" | "permutation" | "parametric" }
  | { readonly kind: "m-out-of-n"; readonly size?: number; readonly rate: number }
  | { readonly kind: "blocks"; readonly blocks: BlockType; readonly length?: number }
  | { readonly kind: "residual"; readonly blocks?: BlockType; readonly length?: number }
  | { readonly kind: "wild"; readonly weights: NonNullable<WildOptions["weights"]> }
  | { readonly kind: "sieve"; readonly order?: number };

const AUTOMATIC = Number.NaN;
const given = (value: number) => (Number.isNaN(value) ? undefined : value);
const plain = (scheme: Scheme): Specifiable<Scheme> => ({ create: () => scheme });
const inBlocks = (kind: "blocks" | "residual", blocks: BlockType): Specifiable<Scheme> => ({
  arguments: { length: AUTOMATIC },
  create: (length) => ({ kind, blocks, length: given(length) }),
});

const SCHEMES: Readonly<Record<string, Specifiable<Scheme>>> = {
  ...Object.fromEntries(
    (["ordinary", "balanced", "exact", "permutation", "parametric", "residual"] as const).map((kind) => [
      kind,
      plain({ kind }),
    ]),
  ),
  "m-out-of-n": {
    arguments: { m: AUTOMATIC, rate: 0.5 },
    create: (size, rate) => ({ kind: "m-out-of-n", size: given(size), rate }),
  },
  ...Object.fromEntries(blockTypes.map((type) => [type, inBlocks("blocks", type)])),
  ...Object.fromEntries(blockTypes.map((type) => [`residual-${type}`, inBlocks("residual", type)])),
  wild: plain({ kind: "wild", weights: "rademacher" }),
  ...Object.fromEntries(
    (["mammen", "normal", "webb"] as const).map((weights) => [`wild-${weights}`, plain({ kind: "wild", weights })]),
  ),
  sieve: { arguments: { order: AUTOMATIC }, create: (order) => ({ kind: "sieve", order: given(order) }) },
};

/**
 * Reads a value of `--scheme`, for a model that resamples by itself.
 * @example parseScheme("moving(4)")
 */
export const parseScheme = (text: string): Scheme => parseSpecification(text, "scheme", SCHEMES);

/** A time series never closes up a gap. `rows` are the table's rows that the sample holds. */
export function refuseGaps(rows: Int32Array | undefined): void {
  const at = rows?.findIndex((row, i) => i > 0 && row !== rows[i - 1] + 1) ?? -1;
  if (rows && at > 0)
    throw new InputError(
      "missing-value",
      `row ${rows[at - 1] + 2} has a missing value, and a series cannot be resampled across a gap. Fill it, or use a stretch of data without one.`,
    );
}
