// Which estimators each family has besides maximum likelihood.
import { type Estimator, type Findings, InputError, type Problem, type Values } from "@smalln/core";
import { leverages } from "@smalln/linalg";
import { lazily } from "../lazy-estimators.js";
import { binomial } from "../mean-dispersion/families/binomial.js";
import { poisson } from "../mean-dispersion/families/poisson.js";
import type { FamilyProblem } from "../mean-dispersion/problem.js";
import type { Specification } from "../mean-dispersion/specification.js";
import type { FactoredDesign } from "../regression-data.js";
import { glmEstimator } from "./estimator.js";
import { firthRule } from "./firth.js";
import type { glmOptions } from "./model.js";
import { momentsEstimator, onTheta } from "./negative-binomial.js";
import { penalisedProfile } from "./penalised-profile.js";
import { robustRule } from "./robust.js";
import { likelihoodRule, Means } from "./scoring.js";
import { type ScoringMethod, scoringEstimator } from "./scoring-estimator.js";

type Tuning = Pick<Values<typeof glmOptions>, "pseudo" | "huber" | "leveragePower">;

/** A row with leverage this near 1 is the only one that determines some coefficient. */
const ALONE = 1e-8;

function robustMethod({ rows }: Specification, design: FactoredDesign, tuning: Tuning, pseudo: number): ScoringMethod {
  const { huber, leveragePower } = tuning;
  const room = leverages(design.factors.q).map((leverage) => Math.max(1 - leverage, 0));
  const alone = room.findIndex((value) => value < ALONE);
  if (alone >= 0 && leveragePower > 0)
    throw new InputError(
      "no-weight",
      `row ${rows[alone] + 1} has leverage 1, so a robust fit gives it no weight and a coefficient is lost. Merge its level, or pass --leverage-power 0.`,
    );
  const rowWeights = room.map((value) => value ** leveragePower);
  function findings(means: Means, y: Float64Array): Findings {
    const robustness = Array.from(rows, (row, i) => ({
      row: row + 1,
      residualWeight: Math.min(1, (huber * Math.sqrt(means.variance(i))) / Math.abs(means.residual(i, y[i]))),
      leverageWeight: rowWeights[i],
    }));
    const downweighted = robustness.filter(({ residualWeight }) => residualWeight < 1).length;
    return { summary: { huber, downweighted }, tables: { robustness } };
  }
  return {
    name: "robust",
    rule: robustRule(huber, rowWeights),
    pseudo,
    fromLikelihood: true,
    finite: pseudo > 0,
    remedy: "Use --estimator firth, or for a binomial, --estimator iterative-bootstrap --auxiliary pseudo-robust",
    findings: pseudo > 0 ? undefined : findings,
  };
}

/** The estimators of a glm, and the auxiliary that simulation corrects by default. */
export function glmExtras(
  problem: FamilyProblem,
  tuning: Tuning,
): Pick<Problem, "estimators" | "intervals" | "matching"> {
  const { specification } = problem;
  const { family, mean, size, weightedOnly } = specification;
  const { design, link } = mean;
  const ml = () => glmEstimator(problem);
  if (!design) return { estimators: lazily({ ml }) };
  const trials = family === binomial;
  const meansOf = () => new Means({ q: design.factors.q, offset: design.offset, size, link, trials });
  const by = (method: ScoringMethod, means = meansOf()) => scoringEstimator(specification, design, means, method);

  if (family.name === "negative-binomial" && !weightedOnly) {
    const moments = () => {
      const means = meansOf();
      const method = { name: "Poisson", rule: likelihoodRule, remedy: "Remove the term or merge its levels" };
      return momentsEstimator(design, means, by(method, means));
    };
    return {
      estimators: lazily({
        ml,
        moments,
        "ml-theta": () => onTheta(problem, ml()),
        "moments-theta": () => onTheta(problem, moments()),
      }),
    };
  }
  if (!trials && family !== poisson) return { estimators: lazily({ ml }) };

  const remedy = `Use --link ${family.link}, or fewer terms`;
  const firth = () => by({ name: "Firth", rule: firthRule(design.matrix), finite: true, remedy });
  // With other links Firth's equations are the score of no penalised likelihood.
  const intervals = link.name === family.link ? { "penalised-profile": penalisedProfile(problem, meansOf) } : undefined;
  if (weightedOnly) return { estimators: lazily({ ml, firth }), intervals };
  const robust = () => by(robustMethod(specification, design, tuning, 0));
  if (!trials) return { estimators: lazily({ ml, firth, robust }), intervals };

  const { pseudo } = tuning;
  const auxiliary = (name: string, method: ScoringMethod): Estimator => ({
    ...by(method),
    caveat:
      pseudo > 0
        ? `${name} shrinks the coefficients towards 0 however large the sample, so it has no standard errors. Correct it with --estimator iterative-bootstrap --auxiliary ${name}.`
        : undefined,
  });
  const pseudoMl = { name: "maximum likelihood", rule: likelihoodRule, pseudo, finite: pseudo > 0 };
  return {
    estimators: lazily({
      ml,
      firth,
      robust,
      "pseudo-ml": () => auxiliary("pseudo-ml", { ...pseudoMl, remedy: pseudo > 0 ? remedy : "Raise --pseudo" }),
      "pseudo-robust": () => auxiliary("pseudo-robust", robustMethod(specification, design, tuning, pseudo)),
    }),
    intervals,
    // Maximum likelihood is infinite as soon as one simulated sample separates.
    matching: { auxiliary: "pseudo-ml" },
  };
}
