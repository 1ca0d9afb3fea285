// A plugin that gives nothing but a log-likelihood and a sampler. Its `trouble` option makes it misbehave.
import { isMainThread } from "node:worker_threads";
import { defineModel, definePlugin, option, simulatorFromSampler } from "../../packages/core/dist/index.js";

const exponential = defineModel({
  name: "exponential",
  summary: "Exponential waiting times.",
  options: {
    trouble: option.choice(["none", "rare", "crash", "slow"], { help: "How to misbehave.", default: "none" }),
  },
  prepare(table, { trouble }) {
    let drawn = 0;
    return {
      n: table.rowCount,
      parameters: [{ name: "rate", lower: 0 }],
      observed: table.columns.find(({ name }) => name === "y").values,
      likelihood: {
        logLik: ([rate], y) => y.reduce((sum, value) => sum + Math.log(rate) - rate * value, 0),
        starts: () => [Float64Array.of(1)],
      },
      simulator: simulatorFromSampler(([rate], stream, y) => {
        if (trouble === "crash" && !isMainThread && ++drawn === 20) process.exit(3);
        if (trouble === "rare" && stream.uniform() < 0.01) throw new Error("a rare fault");
        if (trouble === "crash" || trouble === "slow") Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
        if (trouble === "slow" && isMainThread && ++drawn === 20) process.stderr.write("running\n");
        for (let i = 0; i < y.length; i++) y[i] = -Math.log(stream.uniform()) / rate;
      }),
    };
  },
});

export default definePlugin({ name: "exponential-plugin", models: [exponential] });
