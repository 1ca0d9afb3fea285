import { execFileSync } from "node:child_process";
import { inRepository, timedInTurn, type Workload } from "../workload.js";

// With this variable set, every Node process first reads those certificates, which would flatter the ratio.
const { NODE_EXTRA_CA_CERTS: _certificates, ...env } = process.env;
const wholeProcess = (args: string[]) => () => execFileSync(process.execPath, args, { stdio: "pipe", env });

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
    const [ours, bare] = await timedInTurn([wholeProcess([...command, ...options]), wholeProcess(["-e", "0"])], 31);
    return { seconds: ours.seconds, peerSeconds: bare.seconds };
  },
} satisfies Workload;
