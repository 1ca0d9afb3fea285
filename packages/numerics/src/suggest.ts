/** More names than this make a list that nobody reads. */
const MOST_LISTED = 20;
/** Beyond this length a name is no typing slip, and the quadratic comparison is not worth its time. */
const LONGEST_COMPARED = 200;

/** Edit distance, counting a swap of neighbours as one edit. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    rows.push([i]);
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replace = rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      rows[i][j] = Math.min(
        rows[i - 1][j] + 1,
        rows[i][j - 1] + 1,
        replace,
        swapped ? rows[i - 2][j - 2] + 1 : Infinity,
      );
    }
  }
  return rows[a.length][b.length];
}

/**
 * The sentence that ends an error about an unknown name: the nearest known one, or else the list.
 * @example suggest("incme", ["age", "income"]) // 'Did you mean "income"?'
 */
export function suggest(name: string, known: readonly string[]): string {
  const fold = (text: string) => text.slice(0, LONGEST_COMPARED).toLowerCase();
  const distances = known.map((candidate) => distance(fold(name), fold(candidate)));
  const least = distances.reduce((a, b) => Math.min(a, b), Infinity);
  if (least <= Math.ceil(name.length / 3) && least < name.length)
    return `Did you mean "${known[distances.indexOf(least)]}"?`;
  if (known.length === 0) return "There are none to choose from.";
  const more = known.length > MOST_LISTED ? ` and ${known.length - MOST_LISTED} more` : "";
  return `Choose from: ${known.slice(0, MOST_LISTED).join(", ")}${more}.`;
}
