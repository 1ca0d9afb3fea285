import { timedJob } from "../timed-job.js";
import { agree, inRepository, runPeer, type Workload } from "../workload.js";

const REPLICATES = 9999;
/** Four Monte Carlo errors of the difference between two runs' limits, in standard errors of the mean. */
const TOLERANCE = 0.2;
const path = inRepository("test-fixtures/sp500-returns.csv");
const options = { statistic: "mean(ret)", ci: "bca", replicates: REPLICATES };

export default {
  what: "BCa interval of a mean, n = 2780, B = 9999",
  peer: "scipy.stats.bootstrap",
  target: 10,
  async measure() {
    const job = { verb: "bootstrap", options, data: { path } };
    const [{ seconds: oneThreadSeconds }] = await timedJob(job, [], [1], 15);
    const [{ seconds, value }] = await timedJob(job, [], [2], 15);
    const peer = runPeer("bca.py", path, REPLICATES);
    if (!peer) return { seconds, oneThreadSeconds };
    const [peerSeconds, low, high, stdError] = peer;
    agree("lower limit", value.intervals[0].low, low, TOLERANCE * stdError);
    agree("upper limit", value.intervals[0].high, high, TOLERANCE * stdError);
    return { seconds, oneThreadSeconds, peerSeconds };
  },
} satisfies Workload;
