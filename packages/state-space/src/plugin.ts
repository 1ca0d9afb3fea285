import { defineFilter, definePlugin, option } from "@smalln/core";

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
    allStates: option.flag({ help: "Also report the states that only carry lags." }),
  },
  async create(form, options) {
    const { stateFindings } = await import("./report/states.js");
    return (request, { level }) => stateFindings(form, request, options, level);
  },
});

export default definePlugin({ name: "@smalln/state-space", filters: [kalman] });
