// For those who write a runner. Models and engines need none of it.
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
