import { InputError, type Warning } from "@smalln/numerics";
import type { Stream } from "@smalln/rng";
import { clusterRows, type Groups, groupsOf, oneGroup } from "./groups.js";
import type { Statistic } from "./statistics/statistic.js";

/** How the rows were sampled. */
export interface Design {
  /** A label for each row. Rows are drawn and deleted within strata. */
  readonly strata?: ArrayLike<unknown>;
  /** A label for each row. Whole clusters are drawn and deleted. */
  readonly clusters?: ArrayLike<unknown>;
}

/** The independent pieces of a sample, with the statistic as a function of them. */
export interface Units {
  readonly noun: "row" | "cluster" | "group";
  readonly statistic: Statistic;
  readonly strata: Groups;
  /** A row's number, counted from 1, or a cluster's label. */
  label(unit: number): number | string;
  readonly warnings: readonly Warning[];
}

function merged(units: Units, groups: Groups, noun: Units["noun"]): Units {
  const { statistic, strata } = units;
  const { weighted } = statistic;
  const stratumOf = groups.members.map((rows, g) => {
    if (rows.some((row) => strata.codes[row] !== strata.codes[rows[0]]))
      throw new InputError(
        "bad-option",
        `cluster "${groups.labels[g]}" has rows in several strata. Give each cluster a label of its own, within one stratum.`,
      );
    return strata.labels[strata.codes[rows[0]]];
  });
  const expand = clusterRows(groups);
  const spread = new Float64Array(statistic.n);
  return {
    noun,
    strata: groupsOf(stratumOf),
    label: (unit) => groups.labels[unit],
    warnings: [],
    statistic: {
      n: groups.members.length,
      terms: statistic.terms,
      rough: statistic.rough,
      ordered: statistic.ordered,
      hasStdErrors: statistic.hasStdErrors,
      at(drawn, out, stdErrors) {
        const { rows, renumbered } = expand(drawn);
        return statistic.at(rows, out, stdErrors, renumbered);
      },
      weighted:
        weighted &&
        ((weights, out) => {
          for (let i = 0; i < spread.length; i++) spread[i] = weights[groups.codes[i]];
          return weighted(spread, out);
        }),
    },
  };
}

/** How many lone strata a warning names. */
const NAMED = 5;

export function unitsOf(statistic: Statistic, design: Design = {}): Units {
  const { n, rows } = statistic;
  const [strata, clusters] = (["strata", "clusters"] as const).map((key) => {
    const labels = design[key];
    if (labels && (labels.length !== n || typeof labels === "string"))
      throw new InputError("bad-option", `the ${key} need one label for each of the ${n} rows.`);
    return labels && groupsOf(labels, `the ${key}`);
  });
  const own = statistic.strata;
  const crossed =
    own && strata && groupsOf(Array.from(own.codes, (h, i) => `${own.labels[h]}: ${strata.labels[strata.codes[i]]}`));
  const byRow: Units = {
    noun: "row",
    statistic,
    strata: crossed ?? strata ?? own ?? oneGroup(n),
    label: (unit) => (rows?.[unit] ?? unit) + 1,
    warnings: [],
  };
  const units = clusters ? merged(byRow, clusters, "cluster") : byRow;
  const { labels, members } = units.strata;
  const lone = labels.filter((_, h) => members[h].length === 1);
  if (lone.length === labels.length)
    throw new InputError(
      "too-few-rows",
      `resampling needs at least 2 ${units.noun}s${labels.length > 1 ? " in some stratum, but each has only 1" : `, but there is only 1`}.`,
    );
  const message = `a stratum of one ${units.noun} adds no variance, so the standard errors are too small. Merge ${lone
    .slice(0, NAMED)
    .map((label) => `"${label}"`)
    .join(", ")}${lone.length > NAMED ? ", ..." : ""} with a similar stratum.`;
  return { ...units, warnings: lone.length > 0 ? [{ code: "lone-stratum", message }] : [] };
}

/** Units merged at random into about `count` groups of near-equal size, at least two in each stratum. */
export function inRandomGroups(units: Units, count: number, stream: Stream): Units {
  const codes = new Int32Array(units.statistic.n);
  let first = 1;
  for (const rows of units.strata.members) {
    const groups = Math.min(rows.length, Math.max(2, Math.round((count * rows.length) / codes.length)));
    for (let j = 0; j < rows.length; j++) {
      const other = rows[stream.integer(j + 1)];
      codes[rows[j]] = codes[other];
      codes[other] = first + (j % groups);
    }
    first += groups;
  }
  return { ...merged(units, groupsOf(codes), "group"), warnings: units.warnings };
}
