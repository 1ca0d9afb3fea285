import bootstrap from "@smalln/bootstrap/plugin";
import { type Plugin, Registry } from "@smalln/core";
import corrections from "@smalln/corrections/plugin";
import indirectInference from "@smalln/indirect-inference/plugin";
import stateSpace from "@smalln/state-space/plugin";
import tests from "@smalln/tests/plugin";

/** The engines reach models through the same door as any third party. */
const ENGINES = [tests, corrections, indirectInference, stateSpace, bootstrap];

/**
 * A registry of the given plugins, with smalln's own corrections, estimators and intervals.
 * @example createRegistry(regression)
 */
export function createRegistry(...plugins: readonly Plugin[]): Registry {
  return new Registry([...ENGINES, ...plugins]);
}
