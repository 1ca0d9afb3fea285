// `pnpm bench [NAME...]`. Each workload runs in a process of its own, so that its peak memory is its own.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";
import type { Workload } from "./workload.js";

const duration = (seconds?: number) => {
  if (seconds === undefined) return "";
  const [factor, unit] = seconds >= 1 ? [1, "s"] : seconds >= 1e-3 ? [1e3, "ms"] : [1e6, "µs"];
  return `${Number((seconds * factor).toPrecision(3))} ${unit}`;
};

async function printRow(name: string): Promise<void> {
  const { what, peer, target, measure }: Workload = (await import(`./workloads/${name}.js`)).default;
  const { seconds, oneThreadSeconds, peerSeconds, note } = await measure();
  const ratio = peerSeconds === undefined ? undefined : peerSeconds / seconds;
  const cells = [
    name,
    what,
    duration(seconds),
    duration(oneThreadSeconds),
    `${peer}: ${duration(peerSeconds) || "not installed"}${note ? ` (${note})` : ""}`,
    ratio === undefined ? "" : `${Number(ratio.toPrecision(3))}x`,
    `${target}x${ratio === undefined ? "" : ratio >= target ? ", met" : ", missed"}`,
    `${Math.round(process.resourceUsage().maxRSS / 1024)} MB`,
  ];
  console.log(`| ${cells.join(" | ")} |`);
}

function printTable(wanted: readonly string[]): void {
  const all = readdirSync(new URL("workloads", import.meta.url)).flatMap((file) => /^(.*)\.js$/.exec(file)?.[1] ?? []);
  if (wanted.some((name) => !all.includes(name))) {
    console.error(`The workloads are: ${all.join(", ")}.`);
    process.exit(2);
  }
  console.log(`${cpus().length} cores, ${cpus()[0].model.trim()}, Node ${process.versions.node}\n`);
  console.log(
    "| Workload | What | smalln | One thread | Peer | Ratio | Target | Peak memory |\n|---|---|---|---|---|---|---|---|",
  );
  for (const name of wanted.length > 0 ? wanted : all) {
    if (spawnSync(process.execPath, [fileURLToPath(import.meta.url), "--row", name], { stdio: "inherit" }).status !== 0)
      process.exitCode = 1;
  }
}

const args = process.argv.slice(2);
if (args[0] === "--row") await printRow(args[1]);
else printTable(args);
