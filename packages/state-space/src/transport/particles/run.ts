import type { StateSpaceForm, Stream, Values } from "@smalln/core";
import type { particleOptions } from "../options.js";
import type { Sample } from "../sample.js";
import { type ParticleResult, particleTransportFilter } from "./filter.js";
import { particleModelOf } from "./system.js";

/** The particle filter of a state-space form, against the sample's auxiliary law. */
export function runParticles(
  form: StateSpaceForm,
  parameters: Float64Array,
  { law, initial }: Sample,
  { particles, epsilon }: Values<typeof particleOptions>,
  stream: Stream,
): ParticleResult {
  const model = particleModelOf(form, parameters, law.data.data, initial);
  // A mean of counts is no count.
  const projection = form.laws ? "draw" : "barycentre";
  return particleTransportFilter(model, law, { stream, particles, epsilon, projection });
}
