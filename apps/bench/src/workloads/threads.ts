import type { Workload } from "../workload.js";
import { timeStudent } from "./student.js";

export default {
  what: "The student workload on 2 threads",
  peer: "1 thread",
  target: 1.8,
  async measure() {
    const [two, one] = await timeStudent([2, 1]);
    if (JSON.stringify(one.value) !== JSON.stringify(two.value))
      throw new Error("the result depends on the number of threads");
    return { seconds: two.seconds, peerSeconds: one.seconds };
  },
} satisfies Workload;
