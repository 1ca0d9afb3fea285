import { InputError } from "@smalln/numerics";

/** A partition of 0, ..., n - 1 into strata or clusters. */
export interface Groups {
  /** Each item's group, numbered from 0 in order of first appearance. */
  readonly codes: Int32Array;
  /** The items of each group, in order. */
  readonly members: readonly Int32Array[];
  readonly labels: readonly string[];
}

/** 0, 1, ..., n - 1. */
export function sequence(n: number): Int32Array {
  const out = new Int32Array(n);
  for (let i = 0; i < n; i++) out[i] = i;
  return out;
}

/**
 * Groups items by their labels. `what` names the labels in messages.
 * @example groupsOf(["a", "b", "a"]).members // [[0, 2], [1]]
 */
export function groupsOf(labels: ArrayLike<unknown>, what = "the groups"): Groups {
  const known = new Map<unknown, number>();
  const sizes: number[] = [];
  const codes = new Int32Array(labels.length);
  for (let i = 0; i < labels.length; i++) {
    const label = labels[i];
    if (label === null || label === undefined || Number.isNaN(label))
      throw new InputError("missing-value", `row ${i + 1} has no value for ${what}. Fill it in, or remove the row.`);
    if (!known.has(label)) known.set(label, sizes.push(0) - 1);
    codes[i] = known.get(label) ?? 0;
    sizes[codes[i]]++;
  }
  const members = sizes.map((size) => new Int32Array(size));
  for (let i = codes.length - 1; i >= 0; i--) members[codes[i]][--sizes[codes[i]]] = i;
  return { codes, members, labels: Array.from(known.keys(), String) };
}

export function oneGroup(n: number): Groups {
  return { codes: new Int32Array(n), members: [sequence(n)], labels: ["all"] };
}

/**
 * Turns drawn clusters into their rows, and gives each drawn cluster a number of its own. The arrays are workspaces.
 * @example const { rows, renumbered } = clusterRows(groupsOf(school))(drawn)
 */
export function clusterRows({ members }: Groups): (drawn: Int32Array) => { rows: Int32Array; renumbered: Int32Array } {
  let rows = new Int32Array(0);
  let renumbered = new Int32Array(0);
  return (drawn) => {
    let total = 0;
    for (let k = 0; k < drawn.length; k++) total += members[drawn[k]].length;
    if (total > rows.length) [rows, renumbered] = [new Int32Array(2 * total), new Int32Array(2 * total)];
    for (let k = 0, at = 0; k < drawn.length; k++) {
      const own = members[drawn[k]];
      for (let j = 0; j < own.length; j++, at++) {
        rows[at] = own[j];
        renumbered[at] = k;
      }
    }
    return { rows: rows.subarray(0, total), renumbered: renumbered.subarray(0, total) };
  };
}

/**
 * Writes how often each row was drawn.
 * @example countRows(Int32Array.of(0, 2, 2), new Float64Array(3)) // [1, 0, 2]
 */
export function countRows(rows: Int32Array, counts: Float64Array): Float64Array {
  counts.fill(0);
  for (let k = 0; k < rows.length; k++) counts[rows[k]]++;
  return counts;
}
