import { readFileSync } from "node:fs";
import { KalmanLikelihood, stateSpace } from "@smalln/state-space";
import { agree, inRepository, runPeer, timed, type Workload } from "../workload.js";

const CALLS = 50_000;

export default {
  what: "Log-likelihood of the local level model, Nile, n = 100",
  peer: "R KalmanLike",
  target: 2,
  async measure() {
    const path = inRepository("test-fixtures/nile.csv");
    const lines = readFileSync(path, "utf8").trim().split("\n").slice(1);
    const y = Float64Array.from(lines, (line) => Number(line.split(",")[1]));
    const system = stateSpace({ Z: 1, H: 15099, T: 1, Q: 1469.1, start: "diffuse" });
    const likelihood = new KalmanLikelihood(system);
    const { seconds } = await timed(() => {
      for (let call = 0; call < CALLS; call++) likelihood.logLik(system, y);
    });
    const peer = runPeer("kalman-small.R", path, CALLS);
    if (peer) agree("log-likelihood", likelihood.logLik(system, y), peer[1], 1e-8);
    return { seconds: seconds / CALLS, peerSeconds: peer?.[0] };
  },
} satisfies Workload;
