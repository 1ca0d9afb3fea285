import type { Sampler, Warning } from "@smalln/core";
import { varSampler } from "../autoregression/bootstrap.js";
import type { Layout, VecmOptions } from "./layout.js";
import { largestStableRoot, levelsVar, type Vecm } from "./parameters.js";

/**
 * Draws from a model fitted under a hypothesis, starting at the sample's own first rows. The bootstrap is valid only when
 * that model is I(1) (Cavaliere, Rahbek and Taylor 2012); when it is not, there is a warning in the sampler's place.
 */
export function nullProcess(
  layout: Layout,
  model: Vecm,
  y: Float64Array,
  scheme: VecmOptions["scheme"],
  hypothesis: string,
): { sampler?: Sampler; warnings: Warning[] } {
  const root = largestStableRoot(layout, model);
  if (root < 1) return { sampler: varSampler(levelsVar(layout, model), y, scheme), warnings: [] };
  const message = `the model fitted under "${hypothesis}" is explosive, with a root of modulus ${root.toFixed(4)}, so its test has no bootstrap or Bartlett form. Try another rank or lag order, or take logarithms.`;
  return { warnings: [{ code: "explosive-null", message }] };
}
