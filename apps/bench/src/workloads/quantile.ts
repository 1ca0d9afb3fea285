import { normal } from "@smalln/numerics";
import { timedJob } from "../timed-job.js";
import { agree, inRepository, runPeer, type Workload } from "../workload.js";

const ROWS = 753;
const SAMPLES = 50;
const SCALE = 1130;
const BETA = {
  "(Intercept)": 1856,
  nwifeinc: -7,
  education: 59,
  experience: 67,
  age: -52,
  youngkids: -826,
  oldkids: -131,
};
const path = inRepository("test-fixtures/mroz-hours.csv");

function fit(options: Readonly<Record<string, unknown>>, runs: number) {
  const job = {
    verb: "fit",
    model: "censored-quantile",
    options: { formula: "hours ~ .", se: "none", ...options },
    data: { path },
  };
  return timedJob(job, ["@smalln/models-regression"], [1], runs).then(([timing]) => timing);
}

/** The mean of the median regressions of the very samples that the peer fits. */
async function bindingFunction(): Promise<unknown[]> {
  const column = (s: number) =>
    Array.from({ length: ROWS }, (_, i) => normal.quantile((((s * ROWS + i + 1) * (Math.sqrt(5) - 1)) / 2) % 1));
  const draws = Object.fromEntries(Array.from({ length: SAMPLES }, (_, s) => [`z${s}`, column(s)]));
  const criterionAt = Object.entries(BETA)
    .map(([term, value]) => `${term} = ${value}`)
    .join(", ");
  const { value } = await fit({ estimator: "parametric", scale: SCALE, criterionAt, noise: draws }, 1);
  return value.tables.matched.map((row) => row.fitted);
}

export default {
  what: "One simulated sample and its median regression inside indirect inference, 753 x 7",
  peer: "R rq.fit.br",
  target: 10,
  async measure() {
    // The whole fit on one thread, with its bandwidth search and diagnostics, is charged to the regressions.
    const whole = await fit({ simulations: SAMPLES }, 3);
    const seconds = whole.seconds / (SAMPLES * Number(whole.value.summary.evaluations));
    const peer = runPeer("quantile.R", path, SAMPLES, SCALE, ...Object.values(BETA));
    if (!peer) return { seconds };
    const [peerSeconds, ...theirs] = peer;
    for (const [j, ours] of (await bindingFunction()).entries())
      agree(`mean coefficient ${j + 1}`, ours, theirs[j], 1e-6 * Math.abs(theirs[j]));
    return { seconds, peerSeconds, note: "a whole fit on one thread, over its number of regressions" };
  },
} satisfies Workload;
