import { limitsOf, mergeFindings, missingAbility, option, parseOptions } from "@smalln/core";
import { designOf, fittedModel, readSubjectOptions, statisticOf, subjectOptions } from "./resampled.js";
import type { Verb } from "./verb.js";

const jackknifeOptions = {
  groups: option.integer({ help: "Delete this many random groups in turn, rather than each row.", min: 2 }),
  delete: option.integer({ help: "Delete this many rows at a time, which suits quantiles.", placeholder: "D", min: 1 }),
  influence: option.choice(["jackknife", "infinitesimal", "positive"], {
    help: "The kind of influence values to tabulate.",
  }),
};

export const jackknife: Verb = {
  name: "jackknife",
  summary: "Jackknife a statistic or a model: bias, standard errors and each row's influence.",
  options: { ...subjectOptions, ...jackknifeOptions },
  model: "optional",
  data: "required",
  uses: ["estimators"],
  async run(setting, context) {
    const { level, side, replicates } = readSubjectOptions(setting);
    const settings = { ...parseOptions(jackknifeOptions, setting.options), replicates };
    const { jackknifeOf, ofModel, unitsOf } = await import("@smalln/jackknife/internal");
    const given = await statisticOf(setting);
    async function ofFit() {
      const { problem, request, findings } = await fittedModel(setting, context);
      if (!problem.resampling) throw missingAbility(problem, "resampling", "the jackknife");
      const { fittedOf } = await import("@smalln/bootstrap/internal");
      const design = designOf(setting, problem.resampling.rows);
      return { ...ofModel(fittedOf(problem, request), problem.resampling, design, context), findings };
    }
    const { statistic, design, findings } = given
      ? { statistic: given, design: designOf(setting, given.rows), findings: { warnings: given.frame.warnings } }
      : await ofFit();
    const result = await jackknifeOf(unitsOf(statistic, design), settings, limitsOf(level, side), context);
    return { n: statistic.n, ...mergeFindings(findings, result) };
  },
};
