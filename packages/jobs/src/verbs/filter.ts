import { InputError, mergeFindings, option, parseOptions, termsOf } from "@smalln/core";
import { fitOptions, prepareFit } from "./fit.js";
import type { Verb } from "./verb.js";

const filterOptions = {
  method: option.text({
    help: "How to recover the states. The default is kalman, unless the model has a filter of its own.",
    placeholder: "NAME",
  }),
  horizon: option.integer({ help: "Forecast this many rows ahead.", min: 0, max: 100_000, default: 0 }),
};

export const filter: Verb = {
  name: "filter",
  summary: "Recover a model's latent states, and forecast.",
  options: { ...filterOptions, ...fitOptions },
  model: "required",
  data: "required",
  uses: ["filters", "estimators", "intervals"],
  async run(setting, context) {
    const {
      method: asked,
      horizon,
      estimator: names,
    } = parseOptions({ ...filterOptions, ...fitOptions }, setting.options);
    if (names.length > 1) throw new InputError("bad-option", "filter runs at one estimate, so name one --estimator.");
    const model = await setting.model();
    const { problem } = model;
    const { n, observed: y } = problem;
    const method = asked ?? Object.keys(problem.filters ?? {})[0] ?? "kalman";
    const recover = await model.filter(method);
    const seen = problem.stateSpace?.observe?.(y) ?? y;
    if (problem.parameters.length === 0)
      return { n, ...(await recover({ y: seen, parameters: new Float64Array(0), horizon }, context)) };
    const chosen = names[0] ?? model.estimatorFor(method);
    const terms = termsOf(problem, await model.estimator(chosen));
    const absent = problem.parameters.find(({ name }) => !terms.includes(name));
    if (absent)
      throw new InputError(
        "bad-option",
        `this estimator gives no ${absent.name}, which the filter needs. Choose another.`,
      );
    const { fit, findings } = await (await prepareFit(model, setting.options, chosen))(y, context);
    const parameters = Float64Array.from(problem.parameters, ({ name }) => fit.estimate[terms.indexOf(name)]);
    const recovered = await recover({ y: seen, parameters, horizon }, context);
    // A table that both give, such as the transport coupling, appears once.
    const { tables } = recovered;
    const merged = mergeFindings(findings, recovered);
    return { n, ...merged, tables: { ...merged.tables, ...tables } };
  },
};
