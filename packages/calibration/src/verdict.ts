/** How a simulated error rate compares with the nominal one. */
export type Verdict = "holds" | "liberal" | "conservative" | "unclear" | "often fails";

/** A rate within this share of the nominal one would change no conclusion: 3.75% to 6.25% at 5%. */
const CLOSE = 0.25;
/** A level holds only once the simulation rules out rates beyond this share, the wide criterion of Bradley (1978). */
const ROBUST = 0.5;
/** When more than this share of samples give no answer, the rest are a selected set. */
const TOLERABLE_FAILURES = 0.05;
const Z = 1.96;

/** Judges `errors` in `samples` against the nominal rate, by the interval of Wilson (1927). */
export function verdictOf(errors: number, samples: number, failed: number, nominal: number): Verdict {
  const centre = (errors + Z ** 2 / 2) / (samples + Z ** 2);
  const half = (Z * Math.sqrt((errors * (samples - errors)) / samples + Z ** 2 / 4)) / (samples + Z ** 2);
  const ratio = errors / samples / nominal;
  if (ratio > 1 + CLOSE && centre - half > nominal) return "liberal";
  if (failed > TOLERABLE_FAILURES * (samples + failed)) return "often fails";
  if (ratio < 1 - CLOSE && centre + half < nominal) return "conservative";
  return Math.abs(centre - nominal) + half <= ROBUST * nominal ? "holds" : "unclear";
}
