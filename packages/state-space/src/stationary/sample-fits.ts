import { InputError, type Warning } from "@smalln/core";
import { familyFactor, type SpectralFactor, unrestrictedFactor } from "./bartlett.js";
import { largestRoot } from "./innovations.js";
import type { ModelFit, StationaryModel } from "./model.js";
import { fitUnrestricted, type UnrestrictedFit } from "./unrestricted.js";

/** A hypothesis that gives some parameters values, by position. */
export interface Holding {
  readonly text: string;
  readonly values: ReadonlyMap<number, number>;
}

/** A root this near the unit circle has run to the edge of the stable, invertible models. */
const EDGE = 0.999;
/** Past this size of b / T the terms that the expansion leaves out are no longer small. */
export const LARGE_FACTOR = 0.5;

/** The fits to one sample that every test and the confidence set share. */
export class SampleFits {
  /** Less its means. */
  readonly y: Float64Array;
  /** Under each hypothesis, and over the whole model. */
  readonly held: readonly ModelFit[];
  readonly estimate: ModelFit;
  private widest: UnrestrictedFit | undefined;

  constructor(
    readonly model: StationaryModel,
    sample: Float64Array,
    holdings: readonly Holding[],
    private readonly searches: number | undefined,
    starts = model.starts,
  ) {
    const y = model.centred(sample);
    const free = model.maximise(y, starts);
    this.held = holdings.map(({ text, values }) => {
      const rest = model.dynamic.filter((j) => !values.has(j));
      const points = [free.parameters, ...(rest.length > 0 ? starts : [])];
      const fit = model.maximise(
        y,
        points.map((point) => point.map((value, j) => values.get(j) ?? value)),
        rest,
      );
      if (fit.logLik > -Infinity) return fit;
      const reason = model.innovations(fit.parameters);
      throw new InputError(
        "bad-hypothesis",
        `under ${text}, ${typeof reason === "string" ? reason : "the data have no density"}.`,
      );
    });
    const better = this.held.filter(({ logLik }) => logLik > free.logLik).map(({ parameters }) => parameters);
    this.estimate = better.length > 0 ? model.maximise(y, better) : free;
    this.y = y;
  }

  get unrestricted(): UnrestrictedFit {
    const { model, searches, y } = this;
    const { initial, order, dimension } = model;
    if (dimension >= y.length)
      throw new InputError(
        "too-few-rows",
        `all models of order ${order} span ${dimension} dimensions, but the data have only ${y.length} values. Observe fewer series, or add data.`,
      );
    this.widest ??= fitUnrestricted(model.requiredInnovations(this.estimate), y, { initial, order, starts: searches });
    return this.widest;
  }

  /** What a reader should know about the unrestricted fit. */
  get remarks(): Warning[] {
    const { radius, converged } = this.unrestricted;
    const { order, carried: states } = this.model;
    const warnings: Warning[] = [];
    if (order < states)
      warnings.push({
        code: "order-reduced",
        message: `the model's ${states} states reduce to ${order}, which is the order that it is compared with.`,
      });
    if (radius > EDGE)
      warnings.push({
        code: "unrestricted-boundary",
        message: `the unrestricted fit runs to a root of modulus ${radius.toFixed(4)}, at the edge of the stable, invertible models. The chi-square law is doubtful there; use --bootstrap.`,
      });
    else if (!converged)
      warnings.push({
        code: "not-converged",
        message: "the unrestricted fit did not converge, so the likelihood ratios may be too small. Raise --starts.",
      });
    return warnings;
  }
}

/** The factor of all models of the order, at these parameters. There is none with a root beyond `radius`. */
export function widestFactor(model: StationaryModel, parameters: Float64Array, radius = 1): SpectralFactor | string {
  const form = model.innovations(parameters);
  if (typeof form === "string") return form;
  if (largestRoot(form) > radius) return "a root lies too near the unit circle";
  return form.A.rows === model.order
    ? unrestrictedFactor(form)
    : `the model needs ${form.A.rows} states there, not ${model.order}`;
}

/** The factor of the models that a fit ranged over, at its parameters. */
export function ownFactor(model: StationaryModel, fit: Pick<ModelFit, "parameters" | "free">): SpectralFactor | string {
  if (fit.free.length === 0) return { dimension: 0, b: 0 };
  const { parameters } = model.problem;
  const bound = fit.free.find((j) => [parameters[j].lower, parameters[j].upper].includes(fit.parameters[j]));
  return bound === undefined ? familyFactor(...model.familyOf(fit)) : `${parameters[bound].name} lies on its bound`;
}
