import { createRegistry } from "@smalln/jobs";
import { optionGroups } from "@smalln/jobs/internal";
import { expect, it } from "vitest";
import { builtIns } from "../src/built-ins.js";

/**
 * A job has one value for each key, which every model, verb and extension that declares the key receives. So a key may be
 * declared twice only where it has one meaning. These are all such keys, with that meaning.
 */
const SHARED = {
  allStates: "report the states that only carry lags",
  cluster: "the column whose groups are the independent units",
  derive: "a function of the parameters to report",
  epsilon: "the weight of the entropy in a transport plan",
  hacLags: "the Bartlett kernel's last lag",
  horizon: "how far ahead to forecast",
  impulses: "the steps of impulse responses",
  lags: "the order of the VAR fitted to the data",
  maxIterations: "the most steps of an iteration",
  maxLags: "the longest order that a criterion considers",
  oneSided: "the side of the alternative",
  prior: "a parameter's prior",
  priorWeight: "the weight of the priors against the transport loss",
  replicates: "how often to resample or simulate",
  scheme: "how to resample",
  seReplicates: "samples behind standard errors",
  simulations: "simulated samples behind each evaluation of a binding function",
  starts: "how many starting points a search tries",
  tolerance: "the error at which an iteration stops",
  transportSe: "whether standard errors take the model to be correct",
  weightMatrix: "weights on the auxiliary estimates",
};

const SUBJECTS = [
  ...["fit", "test", "bootstrap", "jackknife", "filter", "simulate", "solve"].map((verb) => ({ verb })),
  ...["fit", "test"].map((procedure) => ({ verb: "calibrate", procedure })),
];

it("declares a key twice in one job only on purpose", () => {
  const registry = createRegistry(...builtIns);
  const shared = new Set<string>();
  const lagged = new Set<string>();
  for (const { name: model, options, offers } of registry.models) {
    if ("lags" in options && offers?.abilities.includes("state-space")) lagged.add(model);
    for (const subject of SUBJECTS) {
      const seen = new Map<string, unknown>();
      for (const [key, option] of optionGroups({ ...subject, model }, registry).flatMap((group) =>
        Object.entries(group.options),
      )) {
        if ((seen.get(key) ?? option) !== option) shared.add(key);
        seen.set(key, option);
      }
    }
  }
  expect([...shared].sort()).toEqual(Object.keys(SHARED));
  // Many models have lags of some kind. Only those with a state-space form share them, with the transport filter.
  expect([...lagged].sort()).toEqual(["dsge", "smets-wouters"]);
});
