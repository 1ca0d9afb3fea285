import { defineFilter, definePlugin, InputError, option } from "@smalln/core";

const kalman = defineFilter({
  name: "kalman",
  summary: "The Kalman filter and smoother, with an exact diffuse start.",
  needs: ["state-space"],
  options: {
    dynamic: option.integer({
      help: "Forecast from this row on, without the data that follow.",
      placeholder: "ROW",
      min: 1,
    }),
    impulses: option.integer({ help: "Add impulse responses for this many steps.", min: 0, max: 10_000 }),
    replicates: option.integer({
      help: "Importance draws, for non-Gaussian observations. The default is 1000.",
      min: 4,
    }),
    allStates: option.flag({ help: "Also report the states that only carry lags." }),
  },
  async create(form, options) {
    const { laws } = form;
    if (!laws) {
      const { stateFindings } = await import("./report/states.js");
      return (request, { level }) => stateFindings(form, request, options, level);
    }
    if (options.dynamic !== undefined || options.impulses !== undefined)
      throw new InputError("bad-option", "--dynamic and --impulses need Gaussian observations.");
    const { importanceFindings } = await import("./report/importance.js");
    const sampling = { ...options, draws: options.replicates, flag: "--replicates" };
    return (request, context) => importanceFindings(form, laws(request.parameters), request, sampling, context);
  },
});

export default definePlugin({ name: "@smalln/state-space", filters: [kalman] });
