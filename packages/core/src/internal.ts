// For sibling packages. Nothing here is public API: it may change in any release.

export { etaOf } from "./density/information.js";
export {
  type Batch,
  type BatchControl,
  type Control,
  type Executor,
  emptyLedger,
  fillRows,
  type Ledger,
  Pacer,
  type Runner,
  serialExecutor,
  unfinishedRows,
} from "./replicates/runner.js";
