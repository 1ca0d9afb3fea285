import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { members, root } from "../workspace.mjs";

/** A guard against hangs. An example should take seconds. */
const TIMEOUT_MS = 300_000;

/** A folder like the root of a clone, with every package installed. What examples write stays in it. */
export function createSandbox() {
  const folder = mkdtempSync(join(tmpdir(), "smalln-docs-"));
  cpSync(join(root, "test-fixtures"), join(folder, "test-fixtures"), { recursive: true });
  for (const member of members) {
    const link = join(folder, "node_modules", member.name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(member.folder, link);
  }
  return {
    folder,
    async run(command, args, env = {}) {
      const child = spawn(command, args, {
        cwd: folder,
        env: { ...process.env, NO_COLOR: "1", SMALLN_REDIS_URL: "", ...env },
        stdio: ["ignore", "pipe", "pipe"],
        timeout: TIMEOUT_MS,
      });
      const [stdout, stderr, [status]] = await Promise.all([
        text(child.stdout),
        text(child.stderr),
        once(child, "close"),
      ]);
      return { stdout, stderr, status };
    },
    remove: () => rmSync(folder, { recursive: true, force: true }),
  };
}
