import { ComputationError, FINEST_LEVEL, type Simulator, simulatorFromSampler, UnitRule } from "@smalln/core";
import { fillUniform } from "@smalln/rng";
import { familyDensity } from "./density.js";
import { type Law, scaleOf, supportOf } from "./family.js";
import { UnitDensity } from "./formulas.js";
import type { Specification } from "./specification.js";
import { State } from "./state.js";
import { CountTable, continuousTable, type TabulatedLaw } from "./tabulated.js";

/** The law of each response. A law is kept until its parameters change, so that a bootstrap tabulates it once. */
export class Laws {
  readonly state: State;
  private readonly kept: { mu: number; phi: number; law: Law }[] = [];
  private unit?: UnitDensity;
  private rule?: UnitRule;

  constructor(specification: Specification) {
    this.state = new State(specification);
  }

  /** Says whether every mean and dispersion is in range. */
  moveTo(parameters: Float64Array): boolean {
    return this.state.update(this.state.toWorking(parameters), 0);
  }

  of(i: number): Law {
    const { mu, phi, size } = this.state.inputs;
    const kept = this.kept[i];
    if (kept?.mu === mu[i] && kept.phi === phi[i]) return kept.law;
    const law = this.state.specification.family.law?.(mu[i], phi[i], size[i]) ?? this.tabulated(i);
    this.kept[i] = { mu: mu[i], phi: phi[i], law };
    return law;
  }

  tabulated(i: number): TabulatedLaw {
    const { inputs, parts, specification } = this.state;
    const { family } = specification;
    const [mu, rest, phi, size] = [inputs.mu[i], inputs.rest[i], inputs.phi[i], inputs.size[i]];
    this.unit ??= new UnitDensity(family);
    const { unit } = this;
    const logDensities = (y: Float64Array, count: number) => unit.set(mu, phi, size, rest).at(y, count, 0).value;
    const support = supportOf(family, size);
    if (support.integer) return new CountTable(logDensities, support, scaleOf(family, size) * mu, !family.incomplete);
    this.rule ??= new UnitRule(familyDensity(specification));
    const eta = Float64Array.from(parts, ({ jet }) => jet.value[i]);
    if (this.rule.centre(i, eta) && this.rule.build(FINEST_LEVEL)) return continuousTable(this.rule);
    throw new ComputationError(
      "no-integral",
      `row ${specification.rows[i] + 1}: the ${family.name} density has no finite integral at mu = ${mu}.`,
    );
  }
}

const OUT_OF_RANGE = "a mean or a dispersion is outside its range at these parameters";

/** By the family's own sampler if it has one, or else by inversion of one stored uniform for each response. */
export function familySimulator(specification: Specification): Simulator {
  const laws = new Laws(specification);
  const { draw, support } = specification.family;
  const { mu, phi, size } = laws.state.inputs;
  const drawn =
    draw &&
    simulatorFromSampler((_, stream, y) => {
      for (let i = 0; i < y.length; i++) y[i] = draw(stream, mu[i], phi[i], size[i]);
    });
  // Many samples are drawn at one point, whose means are found once.
  const at = new Float64Array(laws.state.size).fill(Number.NaN);
  let inRange = false;
  return {
    ...(drawn ?? { noiseLength: laws.state.n, discontinuous: support.integer, drawNoise: fillUniform }),
    simulate(parameters, noise, y) {
      let same = 0;
      while (same < at.length && at[same] === parameters[same]) same++;
      if (same < at.length) inRange = laws.moveTo(parameters);
      at.set(parameters);
      if (!inRange) return OUT_OF_RANGE;
      if (drawn) return drawn.simulate(parameters, noise, y);
      for (let i = 0; i < y.length; i++) y[i] = laws.of(i).quantile(noise[i]);
      return undefined;
    },
  };
}
