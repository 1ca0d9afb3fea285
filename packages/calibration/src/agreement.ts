import type { Findings } from "@smalln/core";
import { gaussianRankCorrelation } from "@smalln/numerics";
import { nameOf, type Series } from "./series.js";

const varies = (values: Float64Array) => values.some((value) => value !== values[0]);

/** How alike each pair of tests of one hypothesis orders the samples. */
export function agreementFindings(tests: readonly Series[]): Findings {
  const agreement = tests.flatMap((first, k) =>
    tests
      .slice(k + 1)
      .filter(({ labels }) => labels.hypothesis === first.labels.hypothesis)
      .map((second) => {
        const both = [first.fields[1], second.fields[1]];
        const [x, y] = both.map((values) => values.filter((_, i) => !both.some((one) => Number.isNaN(one[i]))));
        return {
          hypothesis: first.labels.hypothesis ?? "",
          first: nameOf(first),
          second: nameOf(second),
          rankCorrelation: varies(x) && varies(y) ? gaussianRankCorrelation(x, y) : null,
          samples: x.length,
        };
      }),
  );
  return agreement.length > 0 ? { tables: { agreement } } : {};
}
