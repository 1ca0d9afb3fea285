import type { Warning } from "@smalln/core";
import type { WeightDiagnostics } from "./weights.js";

/** On a normal posterior, reweighting is within a few percent above this median size, and 10% to 50% low far below it. */
const LEAST_WEIGHT_ESS = 200;
/** Below this a posterior mean's Monte Carlo error passes 7% of the posterior sd, and a standard error is rougher still. */
const LEAST_CHAIN_ESS = 200;
/** One chain's noise moves a reweighted standard error by 5% to 10%, so a ratio to the linearised beyond this is suspect. */
const LEAST_SHARE = 0.85;
/** How many terms a warning lists. */
const TERMS_LISTED = 5;

const listed = (terms: readonly string[]) =>
  terms.slice(0, TERMS_LISTED).join(", ") + (terms.length > TERMS_LISTED ? ", ..." : "");
const rounded = (size: number) => Number(size.toFixed(size < 10 ? 1 : 0));

const refitAdvice = (canRefit: boolean) =>
  canRefit
    ? "Use --se refit, which reruns the sampler on every resample"
    : "To refit, rerun your sampler on resampled data, or give the model itself to fit bayes --se refit";

/**
 * The median resample can be well served while the extreme ones lie beyond the draws, or all lean on one stray draw. The
 * linearised standard error, which has no weights, shows it. `shares` are the ratios to it.
 */
export function disagreementWarnings(
  terms: readonly string[],
  shares: Float64Array,
  resamples: number,
  canRefit: boolean,
): Warning[] {
  // A standard error from B resamples has a relative error of 1 / sqrt(2 B). Two of those are allowed.
  const least = LEAST_SHARE * Math.max(0, 1 - Math.sqrt(2 / resamples));
  const apart = terms.flatMap((term, k) =>
    shares[k] < least || shares[k] > 1 / least ? [`${term} (${Math.round(100 * shares[k])}%)`] : [],
  );
  const message = `the importance weights seem to have collapsed in the extreme resamples: the reweighted standard error is far from the linearised one for ${listed(apart)}. ${refitAdvice(canRefit)}. For posterior means, --se linearised needs no weights.`;
  return apart.length > 0 ? [{ code: "weights-collapsed", message }] : [];
}

export function collapseWarnings({ medianEss, minEss }: WeightDiagnostics, canRefit: boolean): Warning[] {
  if (medianEss >= LEAST_WEIGHT_ESS) return [];
  const latent = canRefit ? "" : " If the log-likelihoods are conditional on latent variables, integrate those out.";
  const message = `the importance weights have collapsed: the median resample rests on ${rounded(medianEss)} effective draws and the worst on ${rounded(minEss)}, where ${LEAST_WEIGHT_ESS} are needed. Reweighted standard errors then drift towards the posterior sd, which is usually too small, or are inflated by one stray draw. ${refitAdvice(canRefit)}. For posterior means, --se linearised needs no weights.${latent}`;
  return [{ code: "weights-collapsed", message }];
}

/** `sizes` holds the median effective size of each parameter's uniform trial. */
export function uniformTrialWarnings(sizes: ReadonlyMap<string, number>): Warning[] {
  const thin = [...sizes].filter(([, size]) => !(size >= LEAST_WEIGHT_ESS));
  const message = `the importance weights for the tail quantiles of ${listed(thin.map(([term]) => term))} have collapsed, to a median of as few as ${rounded(Math.min(...thin.map(([, size]) => size)))} effective draws, so their standard errors are unreliable. Use --se refit. Centred covariates or more --draws also help.`;
  return thin.length > 0 ? [{ code: "tail-weights-collapsed", message }] : [];
}

export function posteriorTrialWarnings(terms: readonly string[]): Warning[] {
  const message = `the tail quantiles of ${listed(terms)} were reweighted from the posterior draws, which are sparse there, so their standard errors tend to be too small. The uniform trial density serves only parameters of a model that can be evaluated. A refit serves any term.`;
  return terms.length > 0 ? [{ code: "tail-from-posterior", message }] : [];
}

export function chainWarnings(terms: readonly string[], sizes: Float64Array, sds: Float64Array): Warning[] {
  const slow = terms.filter((_, k) => sds[k] > 0 && sizes[k] < LEAST_CHAIN_ESS);
  const least = Math.min(...sizes.filter((_, k) => sds[k] > 0));
  const message = `the chain is worth fewer than ${LEAST_CHAIN_ESS} independent draws for ${listed(slow)} (as few as ${rounded(least)}), so the estimates and standard errors are rough. Take more draws.`;
  return slow.length > 0 ? [{ code: "short-chain", message }] : [];
}
