import { bootstrapOptions } from "@smalln/bootstrap/plugin";
import { type Findings, InputError, limitsOf, mergeFindings, option, parseOptions } from "@smalln/core";
import { constantOf, parseExpression } from "@smalln/numerics";
import { designOf, fittedModel, readSubjectOptions, statisticOf, subjectOptions } from "./resampled.js";
import { checkSupplied, earlierIn, indicesIn, replicatesIn, suppliedOptions } from "./supplied.js";
import type { Verb } from "./verb.js";

const ownOptions = {
  ci: option.list({
    help: "Interval methods: percentile, basic, normal, studentised, symmetric, bc, bca, abc, calibrated, projected. The default is percentile and bca.",
    placeholder: "METHOD,...",
  }),
  ...bootstrapOptions,
  stdError: option.text({
    help: 'The standard error of each --statistic, for the bootstrap-t, such as "sd(x)/sqrt(length(x))".',
    placeholder: "EXPRESSION",
  }),
  influence: option.choice(["jackknife", "infinitesimal", "positive", "regression"], {
    help: "The influence values behind BCa's acceleration.",
  }),
  probabilities: option.text({
    help: "Draw rows with probabilities proportional to this column, and weight the replicates back.",
    placeholder: "COLUMN",
  }),
  null: option.list({ help: 'Test each term against this number, or some of them: "a = 1, b".', placeholder: "VALUE" }),
  jab: option.flag({
    help: "Jackknife-after-bootstrap: standard errors of the bootstrap's outputs, and the rows that drive them.",
  }),
  jabPairs: option.flag({ help: "The same, deleting two rows at a time as well." }),
  jabOutput: option.repeated({
    help: 'The same, for outputs of your own in replicate, se and estimate, such as "median(replicate) - estimate". Summaries: mean, sd, var, median, quantile, IQR.',
    placeholder: "EXPRESSION",
    default: [],
  }),
  jabCovariance: option.flag({ help: "The same, with the Monte Carlo covariance of all the influence values." }),
  choose: option.flag({ help: "Pick the statistic with the least variance, and say how firm the choice is." }),
  keepReplicates: option.flag({ help: "Put the replicates in the result, as a table." }),
  ...suppliedOptions,
};

/** A lone number is for every term. A bare term is tested against 0. */
function nullValues(items: readonly string[] | undefined, terms: readonly string[]) {
  if (!items) return undefined;
  if (items.length === 1 && Number.isFinite(Number(items[0]))) return Number(items[0]);
  const squeezed = (text: string) => text.replace(/\s/g, "");
  const termNamed = (text: string) => terms.find((term) => squeezed(term) === squeezed(text));
  const entries = items.map((item) => {
    const at = termNamed(item) ? -1 : item.lastIndexOf("=");
    const [name, value] = at < 0 ? [item, "0"] : [item.slice(0, at).trim(), item.slice(at + 1)];
    return [termNamed(name) ?? name, constantOf(parseExpression(value, { what: "--null" }))] as const;
  });
  if (new Set(entries.map(([name]) => name)).size < entries.length)
    throw new InputError("bad-option", "--null names a term twice.");
  return Object.fromEntries(entries);
}

export const bootstrap: Verb = {
  name: "bootstrap",
  summary: "Bootstrap a statistic or a model: bias, standard errors, intervals, and their own uncertainty.",
  options: { ...subjectOptions, ...ownOptions },
  model: "optional",
  data: "required",
  uses: ["estimators"],
  async run(setting, context) {
    const { level, side, replicates } = readSubjectOptions(setting);
    const options = parseOptions(ownOptions, setting.options);
    checkSupplied(options, replicates);
    const outputs =
      options.jabOutput.length > 0
        ? (await import("@smalln/jackknife/internal")).writtenOutputs(options.jabOutput.join(", "))
        : undefined;
    const engine = await import("@smalln/bootstrap/internal");
    const ci = options.ci && engine.intervalNames(options.ci);
    const statistic = await statisticOf(setting, options.stdError, options.probabilities);
    const count = engine.checkReplicates(
      replicates ?? (statistic ? engine.STATISTIC_REPLICATES : engine.MODEL_REPLICATES),
    );
    const drawing = (rows?: Int32Array) => ({
      scheme: options.indices ? "ordinary" : options.scheme,
      indices: options.indices && indicesIn(options.indices),
      firstIndex: 1 as const,
      leverage: options.leverage,
      ...designOf(setting, rows, options.probabilities),
    });
    async function ofFit() {
      const { model, problem, request, findings } = await fittedModel(setting, context);
      const experiment = await engine.modelExperiment(
        problem,
        request,
        drawing(problem.resampling?.rows),
        count,
        model.estimator,
        context,
      );
      return { experiment, findings };
    }
    const { experiment, findings } = statistic
      ? {
          experiment: await engine.statisticExperiment(statistic, drawing(statistic.rows), count, context),
          findings: { warnings: statistic.frame.warnings },
        }
      : await ofFit();
    const { terms } = experiment;
    const settings = { ...options, ci, null: nullValues(options.null, terms) };
    const wanted = options.fromReplicates ? replicatesIn(options.fromReplicates, terms, "--from-replicates") : count;
    const earlier = options.extend && earlierIn(options.extend, terms);
    const result = await engine.bootstrapOf(experiment, settings, wanted, limitsOf(level, side), context, earlier);
    const parts: Findings[] = [findings, result];
    if (options.jab || options.jabPairs || options.jabCovariance || outputs)
      parts.push(await result.jab({ outputs, pairs: options.jabPairs, covariance: options.jabCovariance && "table" }));
    if (options.choose) {
      const [{ chooseEstimator }, { choiceFindings }] = await Promise.all([
        import("@smalln/bootstrap"),
        import("@smalln/jackknife/internal"),
      ]);
      parts.push(choiceFindings(terms, await chooseEstimator(result)));
    }
    if (options.keepReplicates) parts.push({ tables: { replicates: engine.keptReplicates(result) } });
    return { n: result.n, ...mergeFindings(...parts) };
  },
};
