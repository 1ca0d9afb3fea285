import { createContext, parseOptions } from "@smalln/core";
import { toTable } from "@smalln/data";
import { iterativeBootstrap } from "@smalln/indirect-inference";
import regression from "@smalln/models-regression";
import { normal } from "@smalln/numerics";
import { agree, runPeer, timed, type Workload } from "../workload.js";

const ROWS = 2000;
const COEFFICIENTS = 200;
const SLOPES = [5, 5, -7, -7];
const SIMULATIONS = 20;
const STEPS = 5;

/** From Lehmer's generator, which the peer repeats exactly. */
function sample(): Record<string, Float64Array> {
  let state = 1;
  function uniform(): number {
    state = (48271 * state) % 2147483647;
    return state / 2147483647;
  }
  const [noise, ...uniforms] = Array.from({ length: COEFFICIENTS }, () => Float64Array.from({ length: ROWS }, uniform));
  const x = uniforms.map((column) => column.map((u) => (normal.quantile(u) * 4) / Math.sqrt(ROWS)));
  const y = noise.map((u, i) => Number(Math.log(u / (1 - u)) < SLOPES.reduce((sum, b, j) => sum + b * x[j][i], 0)));
  return { y, ...Object.fromEntries(x.map((column, j) => [`x${j + 1}`, column])) };
}

export default {
  what: "One simulated sample and its logistic refit inside the iterative bootstrap, 2000 x 200",
  peer: "R glm.fit",
  target: 20,
  async measure() {
    const glm = regression.models?.find(({ name }) => name === "glm");
    const options = { formula: "y ~ .", family: "binomial" };
    const problem = await glm?.prepare(toTable(sample()), parseOptions(glm.options, options));
    const auxiliary = problem?.estimators?.["pseudo-ml"];
    if (!problem?.simulator || !auxiliary) throw new Error("glm has no simulator or no pseudo-ml");
    const settings = { simulations: SIMULATIONS, iterations: STEPS, slope: "none" } as const;
    const corrected = iterativeBootstrap({ ...problem, simulator: problem.simulator }, auxiliary, settings);
    const whole = await timed(() => corrected.fit(problem.observed, createContext()), 3);
    const seconds = whole.seconds / (SIMULATIONS * (STEPS + 1));
    const peer = runPeer("logistic.R", ROWS, COEFFICIENTS);
    if (!peer) return { seconds };
    // The path that was timed, from a start that is not the answer.
    const ours = new Float64Array(COEFFICIENTS);
    auxiliary.estimate?.(problem.observed.slice(), ours, whole.value.estimate);
    for (const [j, value] of ours.entries()) agree(`coefficient ${j + 1}`, value, peer[j + 1], 1e-6);
    return { seconds, peerSeconds: peer[0], note: "a whole correction on one thread, over its number of refits" };
  },
} satisfies Workload;
