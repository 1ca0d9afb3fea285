import { KalmanLikelihood, stateSpace } from "@smalln/state-space";
import { agree, runPeer, timed, type Workload } from "../workload.js";

const [SERIES, STATES, DATES, CALLS] = [7, 40, 200, 100];

/** Indices count from 1. */
const rowsOf = (rows: number, columns: number, entry: (i: number, j: number) => number) =>
  Array.from({ length: rows }, (_, i) => Array.from({ length: columns }, (_, j) => entry(i + 1, j + 1)));

export default {
  what: "Log-likelihood with 7 series and 40 states, n = 200, stationary start included",
  peer: "statsmodels",
  target: 5,
  async measure() {
    const system = stateSpace({
      Z: rowsOf(SERIES, STATES, (i, j) => Math.cos(i * j)),
      H: rowsOf(SERIES, SERIES, (i, j) => Number(i === j)),
      T: rowsOf(STATES, STATES, (i, j) => [0.5, 0.2][Math.abs(i - j)] ?? 0),
      Q: rowsOf(STATES, STATES, (i, j) => Number(i === j)),
      start: "stationary",
    });
    const y = Float64Array.from(rowsOf(DATES, SERIES, (t, i) => Math.sin(t * i)).flat());
    const likelihood = new KalmanLikelihood(system);
    const { seconds } = await timed(() => {
      for (let call = 0; call < CALLS; call++) likelihood.logLik(system, y);
    });
    const peer = runPeer("kalman-large.py", SERIES, STATES, DATES);
    if (peer) agree("log-likelihood", likelihood.logLik(system, y), peer[1], 1e-6);
    return { seconds: seconds / CALLS, peerSeconds: peer?.[0] };
  },
} satisfies Workload;
