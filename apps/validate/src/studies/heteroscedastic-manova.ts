import { calibrate } from "@smalln/calibration";
import { type Matrix, matrix, multiplyVector } from "@smalln/linalg";
import { symmetricPower } from "@smalln/linalg/spectral";
import { drawNormal, drawStudent, Stream } from "@smalln/rng";
import { type Cell, drawColumn, jobProcedure, type Study, size } from "../study.js";

const diagonal = (...entries: number[]) => matrix(entries.length, entries.length, (i, j) => (i === j ? entries[i] : 0));
const compound = (r: number) => matrix(3, 3, (i, j) => (i === j ? 1 : r));
const spread = [1, 1, 1, 3, 3, 3, 9, 9, 9, 20];

const TESTS = [
  { quantity: "Lawley-Hotelling", where: { test: "lawley-hotelling", form: "mckeon" } },
  { quantity: "modified Lawley-Hotelling", where: { test: "lawley-hotelling", correction: "modified" } },
  { quantity: "modified Bartlett", where: { test: "wald", correction: "modified-bartlett" } },
];

interface Design {
  readonly b: number;
  /** As many as the first factor has levels. They are dealt out in turn along the cells. */
  readonly sizes: readonly number[];
  readonly covariances: readonly Matrix[];
  readonly heavy?: boolean;
  readonly delta?: number;
}

function cell(about: string, design: Design, published: readonly (number | null)[], note?: string): Cell {
  const { b, sizes, covariances, heavy, delta = 0 } = design;
  const [a, p] = [sizes.length, covariances[0].rows];
  return {
    name: `${a} x ${b}, n = ${sizes.join(", ")}, ${about}`,
    async run() {
      const roots = covariances.map((covariance) => symmetricPower(covariance, 0.5));
      const norm = Math.sqrt((p * (p + 1) * (2 * p + 1)) / 6);
      const units = Array.from({ length: a * b }, (_, l) =>
        Array.from({ length: sizes[l % a] }, () => ({ i: Math.floor(l / b) + 1, j: (l % b) + 1, root: roots[l % a] })),
      ).flat();
      const [y, noise, error] = [units.length * p, p, p].map((length) => new Float64Array(length));
      function generate(stream: Stream): Float64Array {
        units.forEach(({ i, j, root }, row) => {
          for (let r = 0; r < p; r++) noise[r] = heavy ? drawStudent(stream, 4) / Math.SQRT2 : drawNormal(stream);
          multiplyVector(root, noise, error);
          for (let r = 0; r < p; r++) y[row * p + r] = (i * j * delta * (r + 1)) / (norm * a * b) + error[r];
        });
        return y;
      }
      const responses = Array.from({ length: p }, (_, r) => `y${r + 1}`);
      const data = {
        a: units.map(({ i }) => i),
        b: units.map(({ j }) => j),
        ...Object.fromEntries(responses.map((name) => [name, drawColumn(new Stream(name), units.length, drawNormal)])),
      };
      const procedure = await jobProcedure(
        "test manova",
        { formula: `cbind(${responses.join()}) ~ a * b`, null: "a:b" },
        data,
      );
      const result = await calibrate({ generate, procedure, replicates: 10_000, falseNull: delta !== 0 });
      return TESTS.flatMap(({ quantity, where }, k) => {
        const value = published[k];
        if (value === null) return [];
        return {
          quantity,
          published: value,
          ours: size(result, where),
          note,
          tolerance: k === 1 ? 0.02 : value < 0.1 ? 0.012 : 0.025,
        };
      });
    },
  };
}

const [I2, I3] = [diagonal(1, 1), diagonal(1, 1, 1)];

export default {
  title: "Heteroscedastic MANOVA",
  source: "Zhang, Zhou, Guo and Liu, Tables 1 to 3.",
  design:
    "Share of 10,000 samples in which the test of interaction rejects at the 5% level, with equal weights. The sizes and covariances are dealt out in turn along the cells. The text ties them to the first factor, but that design does not give its tables.",
  cells: [
    cell("equal covariances", { b: 20, sizes: [7, 7], covariances: [I2, I2] }, [0.053, 0.036, 0.042]),
    cell("variance 10", { b: 20, sizes: [30, 15], covariances: [I2, diagonal(1, 10)] }, [0.253, 0.031, 0.049]),
    cell("variance 5, power at 1.8", { b: 20, sizes: [30, 15], covariances: [I2, diagonal(1, 5)], delta: 1.8 }, [
      null,
      0.095,
      0.303,
    ]),
    cell(
      "variance 10, t(4) errors",
      { b: 20, sizes: [7, 7], covariances: [I2, diagonal(1, 10)], heavy: true },
      [0.072, 0.017, 0.024],
    ),
    cell(
      "3 responses",
      { b: 10, sizes: [10, 20, 40], covariances: [I3, diagonal(1, 10, 0.1), compound(0.5)] },
      [0.154, 0.037, 0.066],
    ),
    cell(
      "3 responses, power at 3.6",
      { b: 10, sizes: [10, 10, 10], covariances: [I3, diagonal(1, 15, 0.1), compound(0.1)], delta: 3.6 },
      [null, 0.316, 0.538],
      "A separate NumPy simulation of this design gives 0.573 for the modified Bartlett test, in 6000 samples. No cause was found for the lower published powers.",
    ),
    cell(
      "10 responses",
      {
        b: 5,
        sizes: [70, 40, 35],
        covariances: [diagonal(...spread.map(() => 1)), diagonal(...spread), diagonal(...spread.map((v) => 5 * v))],
      },
      [0.75, 0.036, 0.066],
    ),
  ],
} satisfies Study;
