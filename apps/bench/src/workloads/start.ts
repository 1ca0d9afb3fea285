import { execFileSync } from "node:child_process";
import { inRepository, timed, type Workload } from "../workload.js";

const wholeProcess = async (...args: string[]) =>
  (await timed(() => execFileSync(process.execPath, args, { stdio: "pipe" }), 31)).seconds;

export default {
  what: "An analytic `smalln test` on 47 rows, whole process",
  peer: "`node -e 0`",
  // At most 2.5 times the peer's time.
  target: 0.4,
  async measure() {
    const command = [
      inRepository("apps/cli/dist/smalln.js"),
      "test",
      "symmetric",
      inRepository("test-fixtures/us-crime.csv"),
    ];
    const options = ["--formula", "log(y) ~ M + Ed + Po1 + U2 + Ineq + Prob", "--family", "student(4)", "--null", "U2"];
    return { seconds: await wholeProcess(...command, ...options), peerSeconds: await wholeProcess("-e", "0") };
  },
} satisfies Workload;
