import { timedJob } from "../timed-job.js";
import { agree, inRepository, runPeer, type Workload } from "../workload.js";

const REPLICATES = 9999;
/** Four Monte Carlo errors of the difference between two runs' limits, in standard errors of the mean. */
const TOLERANCE = 0.2;
const path = inRepository("test-fixtures/sp500-returns.csv");
const options = { statistic: "mean(ret)", ci: "bca", replicates: REPLICATES };
const time = (threads: number) => timedJob({ verb: "bootstrap", options, data: { path } }, [], threads, 15);

export default {
  what: "BCa interval of a mean, n = 2780, B = 9999",
  peer: "scipy.stats.bootstrap",
  target: 10,
  async measure() {
    const { seconds, value } = await time(2);
    const oneThreadSeconds = (await time(1)).seconds;
    const peer = runPeer("bca.py", path, REPLICATES);
    if (!peer) return { seconds, oneThreadSeconds };
    const [peerSeconds, low, high, stdError] = peer;
    agree("lower limit", value.intervals[0].low, low, TOLERANCE * stdError);
    agree("upper limit", value.intervals[0].high, high, TOLERANCE * stdError);
    return { seconds, oneThreadSeconds, peerSeconds };
  },
} satisfies Workload;
