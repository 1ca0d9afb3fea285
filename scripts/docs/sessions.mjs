// A `console` block is a session: commands after "$ ", each followed by some of what it prints.
import { join } from "node:path";
import { manifestIn, root } from "../workspace.mjs";

const SMALLN = join(root, manifestIn(root).bin.smalln);
const squeeze = (text) => text.trim().replace(/\s+/g, " ");
const linesOf = (text) => text.split("\n").map(squeeze).filter(Boolean);

/** The source of a regular expression for a line in which "..." stands for anything. */
const patternOf = (line) =>
  line
    .split(/ ?\.\.\. ?/)
    .map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"))
    .join(".*");

function nearest(line, candidates) {
  const words = line.split(" ");
  const shared = (candidate) => candidate.split(" ").filter((word, i) => word === words[i]).length;
  return candidates.reduce((best, candidate) => (shared(candidate) > shared(best) ? candidate : best), "");
}

/** Results must appear as whole lines and in order. Messages may be wrapped anywhere. */
function missingLines(shown, { stdout, stderr }) {
  const printed = linesOf(stdout);
  let next = 0;
  return shown.flatMap((line) => {
    const whole = new RegExp(`^${patternOf(line)}$`);
    const found = printed.findIndex((candidate, i) => i >= next && whole.test(candidate));
    if (found >= 0) next = found + 1;
    if (found >= 0 || new RegExp(patternOf(line)).test(squeeze(stderr))) return [];
    return `shown:   ${line}\nnearest: ${nearest(line, [...printed.slice(next), ...linesOf(stderr)])}`;
  });
}

/** Runs a session's `smalln` commands, and returns what is wrong with it. */
export async function checkSession({ code }, sandbox) {
  const entries = code.replaceAll("\\\n", " ").split(/^\$ /m).slice(1).map(linesOf);
  if (entries.length === 0) return ['it has no command after "$ "'];
  const faults = [];
  for (const [command, ...lines] of entries) {
    if (!/(^|\| )smalln /.test(command)) return [`"${command}" is no smalln command. Put it in an sh block.`];
    const shown = lines.filter((line) => line !== "...");
    // Examples run side by side, one on each core. The number of threads changes no result.
    const threads = command.includes("--threads") ? "" : "--threads 1";
    const script = `smalln() { "$NODE" "$SMALLN" "$@" ${threads}; }\n${command}`;
    const outcome = await sandbox.run("sh", ["-c", script], { NODE: process.execPath, SMALLN });
    const showsError = shown.some((line) => line.startsWith("error:"));
    if ((outcome.status !== 0) !== showsError) faults.push(`exit status ${outcome.status}: ${outcome.stderr.trim()}`);
    else faults.push(...missingLines(shown, outcome));
  }
  return faults;
}
