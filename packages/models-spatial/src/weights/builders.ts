import { InputError } from "@smalln/core";
import { type SparseMatrix, sparseMatrix } from "@smalln/linalg";
import { parseSpecification, type Specifiable } from "@smalln/numerics";
import { Stream } from "@smalln/rng";

/** The units that weights are built for. */
export interface Places {
  /** The table row of each. */
  readonly rows: Int32Array;
  /** Throws when there are no coordinates. */
  metric(): (i: number, j: number) => number;
}

const EARTH_RADIUS_KM = 6371;

export function metricOf(
  coordinates: readonly Float64Array[],
  kind: "euclidean" | "haversine",
): (i: number, j: number) => number {
  if (kind === "euclidean") {
    return (i, j) => {
      let sum = 0;
      for (const x of coordinates) sum += (x[i] - x[j]) ** 2;
      return Math.sqrt(sum);
    };
  }
  if (coordinates.length !== 2 || coordinates[1].some((degrees) => Math.abs(degrees) > 90)) {
    throw new InputError("bad-weights", "--distance haversine needs --coordinates longitude,latitude, in degrees.");
  }
  const [longitude, latitude] = coordinates.map((degrees) => degrees.map((value) => (value * Math.PI) / 180));
  return (i, j) => {
    const across = Math.cos(latitude[i]) * Math.cos(latitude[j]) * Math.sin((longitude[i] - longitude[j]) / 2) ** 2;
    return (
      2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(Math.min(1, Math.sin((latitude[i] - latitude[j]) / 2) ** 2 + across)))
    );
  };
}

/** Puts a value into a rising list, which drops its largest. */
function insert(sorted: Float64Array, value: number): void {
  let at = sorted.length - 1;
  if (value >= sorted[at]) return;
  for (; at > 0 && sorted[at - 1] > value; at--) sorted[at] = sorted[at - 1];
  sorted[at] = value;
}

/** Builds weights from a rule such as `nearest(5)`. */
export function buildWeights(source: string, { rows, metric }: Places): SparseMatrix {
  const n = rows.length;
  const pairs = (weight: (i: number, j: number) => number) =>
    sparseMatrix(n, (i) => {
      const entries: [number, number][] = [];
      for (let j = 0; j < n; j++) {
        const value = j === i ? 0 : weight(i, j);
        if (value !== 0) entries.push([j, value]);
      }
      return entries;
    });
  function byDistance(weight: (distance: number, i: number, j: number) => number): SparseMatrix {
    const distance = metric();
    return pairs((i, j) => weight(distance(i, j), i, j));
  }
  function count(value: number, most: number): number {
    if (Number.isInteger(value) && value >= 1 && value <= most) return value;
    throw new InputError("bad-weights", `weights "${source}": the number must be whole, from 1 to ${most}.`);
  }
  const rules: Record<string, Specifiable<SparseMatrix>> = {
    nearest: {
      arguments: { k: undefined },
      create(k) {
        const distance = metric();
        // Units that tie with the kth are all kept, so that the order of the rows does not matter.
        const least = new Float64Array(count(k, n - 1));
        const reach = Array.from(rows, (_, i) => {
          least.fill(Infinity);
          for (let j = 0; j < n; j++) if (j !== i) insert(least, distance(i, j));
          return least[k - 1];
        });
        return byDistance((d, i) => Number(d <= reach[i]));
      },
    },
    band: { arguments: { radius: undefined }, create: (radius) => byDistance((d) => Number(d < radius)) },
    exponential: {
      arguments: { cutoff: Math.log(n) },
      create: (cutoff) => byDistance((d) => (d < cutoff ? Math.exp(-d) : 0)),
    },
    "inverse-distance": {
      arguments: { power: 1, cutoff: Infinity },
      create: (power, cutoff) =>
        byDistance((d, i, j) => {
          if (d > 0) return d < cutoff ? d ** -power : 0;
          throw new InputError(
            "bad-weights",
            `rows ${rows[i] + 1} and ${rows[j] + 1} have the same coordinates, so 1 / distance is infinite. Use inverse-attribute, which gives ties the weight 1.`,
          );
        }),
    },
    "inverse-attribute": { create: () => byDistance((d) => (d > 0 ? 1 / d : 1)) },
    groups: { create: () => byDistance((d) => Number(d === 0)) },
    circulant: {
      arguments: { reach: 1 },
      create: (reach) =>
        pairs((i, j) => Number(Math.min(Math.abs(i - j), n - Math.abs(i - j)) <= count(reach, n >> 1))),
    },
    random: {
      arguments: { density: undefined, seed: 1 },
      create(density, seed) {
        const stream = new Stream(seed);
        const key = stream.key();
        return pairs((i, j) => Number(stream.reset(key, Math.min(i, j) * n + Math.max(i, j)).uniform() < density));
      },
    },
  };
  return parseSpecification(source, "weights", rules);
}
