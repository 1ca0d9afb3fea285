import { measureBootstrapTest, REPLICATES } from "../bootstrap-test.js";
import { timedJob } from "../timed-job.js";
import { inRepository, type Workload } from "../workload.js";

const path = inRepository("test-fixtures/denmark-money.csv");
const options = {
  columns: "LRM,LRY,IBO,IDE",
  lags: 2,
  deterministic: "restricted-constant",
  seasons: 4,
  rank: 1,
  null: "beta.LRM + beta.LRY = 0, beta.IBO + beta.IDE = 0",
  bootstrap: REPLICATES,
};

const time = (threads: readonly number[]) =>
  timedJob({ verb: "test", model: "vecm", options, data: { path } }, ["@smalln/models-timeseries"], threads, 15);

export default {
  what: "Bootstrap LR test on beta, with the Wald and Bartlett forms, 4 series, n = 53, B = 9999",
  peer: "R urca loop",
  target: 200,
  measure: () => measureBootstrapTest(time, { script: "vecm.R", path, caveat: "fits alone, " }),
} satisfies Workload;
