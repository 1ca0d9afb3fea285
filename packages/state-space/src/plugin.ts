import {
  defineEstimator,
  defineFilter,
  definePlugin,
  type Filter,
  InputError,
  mergeFindings,
  option,
  type StateSpaceForm,
} from "@smalln/core";
import { projection, properties, specification } from "./stationary/definitions.js";
import { estimatorOptions, filterOptions, particleFilterOptions } from "./transport/options.js";

export { particleOptions, transportOptions } from "./transport/options.js";

/** Adds the tables of --properties to a filter's own. */
async function withProperties(form: StateSpaceForm, lags: number | undefined, filter: Filter): Promise<Filter> {
  if (lags === undefined) return filter;
  const { propertyFindings } = await import("./stationary/properties.js");
  return async (request, context) =>
    mergeFindings(await filter(request, context), propertyFindings(form, request.parameters, lags));
}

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
    paths: option.integer({
      help: "Draw this many paths of the states, disturbances and gaps, given the data.",
      min: 1,
    }),
    antithetic: option.flag({ help: "Draw --paths in pairs, mirrored about the smoothed values." }),
    replicates: option.integer({
      help: "Importance draws, for non-Gaussian observations. The default is 1000.",
      min: 4,
    }),
    allStates: option.flag({ help: "Also report the states that only carry lags." }),
    matrices: option.flag({
      help: "Add the whole covariances and gains in each row, their steady state, and the log-likelihood's terms.",
    }),
    properties,
  },
  async create(form, options) {
    const { laws } = form;
    const { paths } = options;
    if (options.antithetic && paths === undefined)
      throw new InputError("missing-option", "--antithetic needs a number of draws. Give one with --paths.");
    if (!laws) {
      const { stateFindings } = await import("./report/states.js");
      const { pathFindings } = await import("./report/paths.js");
      return withProperties(form, options.properties, (request, { level, stream }) =>
        mergeFindings(
          stateFindings(form, request, options, level),
          paths === undefined ? {} : pathFindings(form, request, { ...options, paths }, stream("paths")),
        ),
      );
    }
    const gaussian = (["paths", "dynamic", "impulses", "matrices", "properties"] as const).find(
      (key) => options[key] !== undefined && options[key] !== false,
    );
    if (gaussian) throw new InputError("bad-option", `--${gaussian} needs Gaussian observations.`);
    const { importanceFindings } = await import("./report/importance.js");
    const sampling = { ...options, draws: options.replicates, flag: "--replicates" };
    return (request, context) => importanceFindings(form, laws(request.parameters), request, sampling, context);
  },
});

const transport = defineFilter({
  name: "transport",
  summary: "The optimal transport filter, whose states obey the model even when the data do not.",
  needs: ["state-space"],
  estimator: "transport",
  options: { ...filterOptions, properties },
  async create(form, options) {
    const { linearFilter } = await import("./transport/report/filter.js");
    return withProperties(form, options.properties, await linearFilter(form, options));
  },
});

const transportParticle = defineFilter({
  name: "transport-particle",
  summary: "The optimal transport filter by particles, for observations that are not normal.",
  needs: ["state-space"],
  options: particleFilterOptions,
  create: async (form, options) => (await import("./transport/report/filter.js")).particleFilter(form, options),
});

const transportEstimator = defineEstimator({
  name: "transport",
  summary: "Optimal transport: the parameters under which a series that obeys the model comes nearest to the data.",
  needs: ["state-space"],
  options: estimatorOptions,
  create: async (problem, options, lookup) =>
    (await import("./transport/estimate/estimator.js")).transportEstimator(problem, options, lookup),
});

export default definePlugin({
  name: "@smalln/state-space",
  estimators: [transportEstimator],
  intervals: [projection],
  tests: [specification],
  filters: [kalman, transport, transportParticle],
});
