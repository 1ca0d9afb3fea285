import type { timedJob } from "./timed-job.js";
import { agree, runPeer, type Workload } from "./workload.js";

export const REPLICATES = 9999;
const PEER_REPLICATES = 999;

/** Times a bootstrap LR test, on two threads and on one, against a peer's script, which draws fewer replicates. `caveat` opens the row's note. */
export async function measureBootstrapTest(
  time: (threads: readonly number[]) => ReturnType<typeof timedJob>,
  { script, path, caveat = "" }: { script: string; path: string; caveat?: string },
): ReturnType<Workload["measure"]> {
  const [{ seconds: oneThreadSeconds }] = await time([1]);
  // Last, so that the two times of the ratio are taken side by side.
  const [{ seconds, value }] = await time([2]);
  const peer = runPeer(script, path, PEER_REPLICATES);
  if (!peer) return { seconds, oneThreadSeconds };
  const [peerSeconds, statistic, p] = peer;
  const ours = value.tests.find(({ test, correction }) => test === "lr" && correction === "bootstrap");
  agree("LR", ours?.statistic, statistic, 1e-6);
  agree("bootstrap p-value", ours?.pValue, p, 4 * Math.sqrt((p * (1 - p)) / PEER_REPLICATES));
  return {
    seconds,
    oneThreadSeconds,
    peerSeconds: (peerSeconds * REPLICATES) / PEER_REPLICATES,
    note: `${caveat}scaled from B = ${PEER_REPLICATES}`,
  };
}
