import type { Findings, TableRow, Warning } from "@smalln/core";
import type { Matrix } from "@smalln/linalg";
import { asLagged, entriesOf, type InnovationsForm } from "./innovations.js";
import { InnovationsLikelihood } from "./likelihood.js";
import type { SampleFits } from "./sample-fits.js";
import { autocovariances, spectralDensity } from "./spectrum.js";
import { innovationsInformation } from "./tangent.js";

/** The spectrum is tabulated from 0 to pi in this many steps, which meet the quarterly and monthly frequencies. */
const FREQUENCY_STEPS = 120;

const cellsOf = <T>({ rows, columns }: Matrix, cell: (i: number, j: number, k: number) => T): T[] =>
  Array.from({ length: rows * columns }, (_, k) => cell(Math.floor(k / columns), k % columns, k));

/** The names of the entries, in the order of `entriesOf`. */
const entryNames = (form: InnovationsForm): string[] =>
  (["A", "K", "C", "covariance"] as const).flatMap((part) =>
    cellsOf(form[part], (i, j) => (part === "covariance" && j > i ? [] : [`${part}[${i + 1},${j + 1}]`])).flat(),
  );

/** The estimated model's second moments, and its minimal innovations form with the score and information there. */
export function propertyFindings(
  { model, estimate, y }: SampleFits,
  series: readonly string[],
  lags: number,
): Findings {
  const form = model.requiredInnovations(estimate);
  const lagged = asLagged(form);
  const pair = (i: number, j: number) => ({ series: series[i], with: series[j] });
  const moments = autocovariances(lagged, lags).flatMap((gamma, lag) =>
    cellsOf(gamma, (i, j, k): TableRow => ({ lag, ...pair(i, j), autocovariance: gamma.data[k] })),
  );
  const spectrum = Array.from({ length: FREQUENCY_STEPS + 1 }, (_, step) => {
    const frequency = (Math.PI * step) / FREQUENCY_STEPS;
    const { real, imaginary } = spectralDensity(lagged, frequency);
    return cellsOf(real, (i, j, k) => ({
      frequency,
      ...pair(i, j),
      real: real.data[k],
      imaginary: i === j ? 0 : imaginary.data[k],
    }));
  }).flat();
  const [names, values] = [entryNames(form), entriesOf(form, form.covariance)];
  const score = new InnovationsLikelihood(form.A.rows, model.series, model.dates, model.initial).score(form, y);
  const found = innovationsInformation(form);
  const warnings: Warning[] = [];
  if (!score)
    warnings.push({
      code: "no-score",
      message: "the innovations form has no score, since a moving-average root lies on the unit circle.",
    });
  if (typeof found === "string")
    warnings.push({ code: "no-information", message: `the innovations form has no information matrix: ${found}.` });
  return {
    tables: {
      autocovariances: moments,
      "spectral-density": spectrum,
      "innovations-form": names.map((entry, k) => ({ entry, value: values[k], score: score?.[k] ?? null })),
      ...(typeof found !== "string" && {
        "innovations-information": cellsOf(found.information, (i, j, k) => ({
          entry: names[i],
          with: names[j],
          information: found.information.data[k],
          inverse: found.inverse.data[k],
        })),
      }),
    },
    summary: { minimalOrder: form.A.rows },
    featured: ["innovations-form"],
    warnings,
  };
}
