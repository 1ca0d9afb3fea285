import { measureBootstrapTest, REPLICATES } from "../bootstrap-test.js";
import { timedJob } from "../timed-job.js";
import { inRepository, type Workload } from "../workload.js";

const path = inRepository("test-fixtures/us-crime.csv");
const options = {
  formula: "log(y) ~ M + Ed + Po1 + U2 + Ineq + Prob",
  family: "student(4)",
  null: "U2",
  bootstrap: REPLICATES,
};

export const timeStudent = (threads: readonly number[]) =>
  timedJob({ verb: "test", model: "symmetric", options, data: { path } }, ["@smalln/models-regression"], threads, 15);

export default {
  what: "Bootstrap test in a Student-t(4) regression, n = 47, B = 9999",
  peer: "R survreg loop",
  target: 200,
  measure: () => measureBootstrapTest(timeStudent, { script: "student.R", path }),
} satisfies Workload;
