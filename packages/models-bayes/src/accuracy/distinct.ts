/** Items with the identical ones merged. */
export interface Distinct {
  /** The first item of each kind. */
  readonly firsts: Int32Array;
  readonly kindOf: Int32Array;
  readonly repeats: Float64Array;
}

/** Finds the identical ones among `count` items of `width` numbers each. */
export function distinct(count: number, width: number, entry: (item: number, j: number) => number): Distinct {
  const factors = Float64Array.from({ length: width }, (_, j) => Math.sin(j + 1));
  const byHash = new Map<number, number[]>();
  const firsts: number[] = [];
  const repeats: number[] = [];
  const kindOf = Int32Array.from({ length: count }, (_, item) => {
    let hash = 0;
    for (let j = 0; j < width; j++) hash += factors[j] * entry(item, j);
    const candidates = byHash.get(hash) ?? [];
    let kind = candidates.find((other) => factors.every((_, j) => entry(item, j) === entry(firsts[other], j)));
    if (kind === undefined) {
      kind = firsts.push(item) - 1;
      repeats.push(0);
      candidates.push(kind);
      byHash.set(hash, candidates);
    }
    repeats[kind]++;
    return kind;
  });
  return { firsts: Int32Array.from(firsts), kindOf, repeats: Float64Array.from(repeats) };
}
