import { timedJob } from "../timed-job.js";
import { inRepository, type Workload } from "../workload.js";

const STARTS = 4;
/** What a NumPy implementation took for one first-step start on 60,000 months, and for the second step, on a 2.0 GHz Xeon. */
const BASELINE = { start: 3.5, secondStep: 0.05 };

const job = {
  verb: "fit",
  model: "long-run-risk",
  options: { starts: STARTS },
  data: { path: inRepository("test-fixtures/simulated-long-run-risk.csv") },
};

export default {
  what: "A whole two-step long-run risk fit, 272 quarters, 60,000 simulated months, 4 starts in each step",
  peer: "NumPy (stated)",
  // No packaged implementation exists, so the only demand is not to be slower.
  target: 1,
  async measure() {
    const [two, one] = await timedJob(job, ["@smalln/models-macro"], [2, 1], 3);
    if (JSON.stringify(one.value.estimates) !== JSON.stringify(two.value.estimates))
      throw new Error("one thread and two give different estimates");
    return {
      seconds: two.seconds,
      oneThreadSeconds: one.seconds,
      peerSeconds: STARTS * BASELINE.start + BASELINE.secondStep,
      note: "a baseline of 3 to 4 s for each first-step start, not run here",
    };
  },
} satisfies Workload;
