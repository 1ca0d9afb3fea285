// Small seeded samples, each from a model that the cases fit to it.
import { drawNormal, Stream } from "../../../../packages/rng/src/index.js";

const stream = new Stream("catalogue");
const normal = () => drawNormal(stream);
const exponential = () => -Math.log(stream.uniform());
const sequence = (n: number, value: (i: number) => number) => Array.from({ length: n }, (_, i) => value(i));

function poisson(mean: number): number {
  let count = 0;
  for (let time = exponential(); time < mean; time += exponential()) count++;
  return count;
}

function recursion(n: number, next: (last: number, i: number) => number): number[] {
  let last = 0;
  return sequence(n, (i) => {
    last = next(last, i);
    return last;
  });
}

const ROWS = 24;
const x = sequence(ROWS, (i) => -1 + (2 * ((7 * i) % ROWS)) / ROWS + 0.1 * normal());
const effects = sequence(ROWS / 3, () => 1.5 * normal());

/** Independent rows, with a response of each kind. */
export const rows = {
  x,
  w: x.map(normal),
  group: x.map((_, i) => (i % 2 ? "a" : "b")),
  subject: x.map((_, i) => Math.floor(i / 3)),
  y: x.map((value) => 1 + value + 0.5 * normal()),
  z: x.map((value) => 2 - value + 0.5 * normal()),
  noisy: x.map((value) => value + 0.2 * normal()),
  clustered: x.map((value, i) => value + effects[Math.floor(i / 3)] + 0.5 * normal()),
  positive: x.map((value) => Math.exp(1 + 0.5 * value + 0.4 * normal())),
  count: x.map((value) => poisson(Math.exp(1.5 + 0.5 * value))),
  binary: x.map((value) => Number(stream.uniform() < 1 / (1 + Math.exp(-value)))),
  event: x.map((_, i) => Number(i % 6 > 0)),
  east: x.map(() => stream.uniform()),
  north: x.map(() => stream.uniform()),
};

const wide = sequence(60, () => 2 * stream.uniform() - 1);
const student = () => normal() / Math.sqrt((normal() ** 2 + normal() ** 2 + normal() ** 2) / 3);

/** Heavy tails need more rows to show. */
export const tails = {
  x: wide,
  censored: wide.map((value) => Math.max(0, 0.8 + value + 0.4 * student())),
  lomax: wide.map(() => stream.uniform() ** (-1 / 1.5) - 1),
  overdispersed: wide.map((value) => poisson(Math.exp(1.5 + 0.5 * value) * (exponential() + exponential()) * 0.5)),
};

const STEPS = 60;
const ar = recursion(STEPS, (last) => 0.6 * last + normal());
const walk = recursion(STEPS, (last) => last + normal());

export const series = {
  ar,
  walk,
  follower: ar.map((value) => 0.8 * value + 0.6 * normal()),
  third: ar.map((value) => 0.6 * value + 0.6 * normal()),
  level: walk.map((value) => value + normal()),
  noise: ar.map(normal),
  noncausal: recursion(STEPS, (last) => 0.7 * last + exponential() ** 2).reverse(),
};

export const returns = {
  r: recursion(300, (last) => 0.85 * last + 0.9 * normal()).map((h) => Math.exp(h / 2) * normal()),
};

let [arrived, left] = [0, 0];

export const departures = {
  gap: sequence(60, () => {
    const before = left;
    arrived += exponential();
    left = Math.max(arrived, left) + 0.3 + 0.6 * stream.uniform();
    return left - before;
  }),
};

/** The exact posterior of the mean of `rows.y` when its variance is 1, as a sampler would write it. */
const means = sequence(200, () => rows.y.reduce((sum, value) => sum + value) / ROWS + normal() / Math.sqrt(ROWS));

export const posterior = {
  mu: means,
  ...Object.fromEntries(rows.y.map((y, i) => [`log_lik.${i + 1}`, means.map((mu) => -((y - mu) ** 2) / 2)])),
};

let innovation = 0;

export const clustering = {
  x: recursion(80, (last) => {
    innovation = Math.sqrt(1 + 0.5 * innovation ** 2) * normal();
    return 0.4 * last + innovation;
  }),
};
