// A recursive model of a user's own. Columns u and v both have mean a, which overidentifies it, and w has mean a + b.
import { defineModel, definePlugin } from "../../packages/core/dist/index.js";
import { momentEstimator, multiStepEstimator } from "../../packages/indirect-inference/dist/index.js";
import { matrix, toMatrix } from "../../packages/linalg/dist/index.js";

const recursive = defineModel({
  name: "recursive",
  summary: "Three means, fitted in two steps.",
  options: {},
  prepare({ columns, rowCount: n }) {
    const meanOf = (name, series, weight) =>
      momentEstimator(
        {
          parameters: [{ name }],
          weight,
          conditions: (y, [m]) => matrix(n, series.length, (t, j) => y[series[j] * n + t] - m),
        },
        () => [0],
      );
    const step = (name, auxiliary, binding) => ({
      name,
      parameters: [{ name }],
      auxiliary,
      given: (earlier) => ({
        starts: () => [Float64Array.of(0)],
        binding: ([value], out) => void out.set([binding(value, ...earlier)]),
      }),
    });
    const weight = toMatrix([
      [3, 0],
      [0, 1],
    ]);
    const steps = [
      step("a", meanOf("level", [0, 1], weight), (a) => a),
      step("b", meanOf("sum", [2]), (b, a) => a + b),
    ];
    return {
      n,
      parameters: [{ name: "a" }, { name: "b" }],
      observed: Float64Array.from(columns.flatMap(({ values }) => [...values])),
      estimators: { "two-step": multiStepEstimator(steps, { hacLags: 0 }) },
    };
  },
});

export default definePlugin({ name: "recursive-plugin", models: [recursive] });
