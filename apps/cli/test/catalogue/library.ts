// What the sweep runs. It is bundled first, because numerical code is several times slower under vitest's module loader.
export { abilitiesOf, isSmallnError, parseOptions } from "@smalln/core";
export { checkModel } from "@smalln/core/testing";
export { createRegistry, run } from "@smalln/jobs";
export { loadWork } from "../../../../packages/jobs/src/work.js";
export { builtIns } from "../../src/built-ins.js";
