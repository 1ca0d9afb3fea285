import { timedJob } from "../timed-job.js";
import { agree, inRepository, runPeer, type Workload } from "../workload.js";

const REPLICATES = 9999;
const PEER_REPLICATES = 999;
const path = inRepository("test-fixtures/denmark-money.csv");
const options = {
  columns: "LRM,LRY,IBO,IDE",
  lags: 2,
  deterministic: "restricted-constant",
  seasons: 4,
  rank: 1,
  null: "beta.LRM + beta.LRY = 0, beta.IBO + beta.IDE = 0",
  bootstrap: REPLICATES,
};

const time = (threads: number) =>
  timedJob({ verb: "test", model: "vecm", options, data: { path } }, ["@smalln/models-timeseries"], threads, 9);

export default {
  what: "Bootstrap LR test on beta, with the Wald and Bartlett forms, 4 series, n = 53, B = 9999",
  peer: "R urca loop",
  target: 200,
  async measure() {
    const { seconds, value } = await time(2);
    const oneThreadSeconds = (await time(1)).seconds;
    const peer = runPeer("vecm.R", path, PEER_REPLICATES);
    if (!peer) return { seconds, oneThreadSeconds };
    const [peerSeconds, statistic, p] = peer;
    const ours = value.tests.find(({ test, correction }) => test === "lr" && correction === "bootstrap");
    agree("LR", ours?.statistic, statistic, 1e-6);
    agree("bootstrap p-value", ours?.pValue, p, 4 * Math.sqrt((p * (1 - p)) / PEER_REPLICATES));
    return {
      seconds,
      oneThreadSeconds,
      peerSeconds: (peerSeconds * REPLICATES) / PEER_REPLICATES,
      note: `fits alone, scaled from B = ${PEER_REPLICATES}`,
    };
  },
} satisfies Workload;
