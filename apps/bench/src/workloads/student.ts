import { timedJob } from "../timed-job.js";
import { agree, inRepository, runPeer, type Workload } from "../workload.js";

const REPLICATES = 9999;
const PEER_REPLICATES = 999;
const path = inRepository("test-fixtures/us-crime.csv");
const options = {
  formula: "log(y) ~ M + Ed + Po1 + U2 + Ineq + Prob",
  family: "student(4)",
  null: "U2",
  bootstrap: REPLICATES,
};

export const timeStudent = (threads: number) =>
  timedJob({ verb: "test", model: "symmetric", options, data: { path } }, ["@smalln/models-regression"], threads, 15);

export default {
  what: "Bootstrap test in a Student-t(4) regression, n = 47, B = 9999",
  peer: "R survreg loop",
  target: 200,
  async measure() {
    const { seconds, value } = await timeStudent(2);
    const oneThreadSeconds = (await timeStudent(1)).seconds;
    const peer = runPeer("student.R", path, PEER_REPLICATES);
    if (!peer) return { seconds, oneThreadSeconds };
    const [peerSeconds, statistic, p] = peer;
    const ours = value.tests.find(({ test, correction }) => test === "lr" && correction === "bootstrap");
    agree("LR", ours?.statistic, statistic, 1e-6);
    agree("bootstrap p-value", ours?.pValue, p, 4 * Math.sqrt((p * (1 - p)) / PEER_REPLICATES));
    return {
      seconds,
      oneThreadSeconds,
      peerSeconds: (peerSeconds * REPLICATES) / PEER_REPLICATES,
      note: `scaled from B = ${PEER_REPLICATES}`,
    };
  },
} satisfies Workload;
