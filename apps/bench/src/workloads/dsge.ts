import { readFileSync } from "node:fs";
import { DsgeSolver, readMod } from "@smalln/models-macro/dsge";
import { agree, inRepository, runPeer, timed, type Workload } from "../workload.js";

const CALLS = 100;
/** One solve by Dynare 5.3 under Octave 7.3, on a 2.0 GHz Xeon. */
const DYNARE_SECONDS = 0.015;

const read = (name: string) => readFileSync(inRepository(`test-fixtures/${name}`), "utf8");

export default {
  what: "One solve of sw2007.mod: coefficients, steady state and decision rules",
  peer: "Dynare 5.3",
  target: 5,
  async measure() {
    const model = readMod(read("sw2007.mod"));
    const solver = new DsgeSolver(model);
    const { seconds } = await timed(() => {
      for (let call = 0; call < CALLS; call++) {
        const failure = solver.solve(model.values);
        if (failure || !solver.steadyState()) throw new Error(failure ?? "there is no steady state");
      }
    });
    const dynare: Record<string, number[]> = JSON.parse(read("reference/dsge.json")).sw2007.on_unit_shocks;
    for (const [name, row] of Object.entries(dynare))
      for (const [j, value] of row.entries())
        agree(`impact on ${name}`, solver.impact.data[model.variables.indexOf(name) * row.length + j], value, 1e-8);
    const peer = runPeer("dsge.m", inRepository("test-fixtures/sw2007.mod"), model.variables[0]);
    if (!peer)
      return { seconds: seconds / CALLS, peerSeconds: DYNARE_SECONDS, note: "a stated baseline, not run here" };
    agree(`impact on ${model.variables[0]}`, solver.impact.data[0], peer[1], 1e-8);
    return { seconds: seconds / CALLS, peerSeconds: peer[0] };
  },
} satisfies Workload;
