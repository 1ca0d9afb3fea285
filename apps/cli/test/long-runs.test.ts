import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { commandPath, fixturePath, smalln, temporaryFile } from "#fixtures";

const data = temporaryFile("d.csv", "y\n0.2\n1.1\n0.4\n2.5\n0.7\n3.1\n");
const plugin = ["--plugin", fixturePath("plugins/exponential.mjs")];
// Two hypotheses make two batches. Each replicate sleeps for 2 ms.
const slow = [
  "test",
  "exponential",
  data,
  ...plugin,
  "--null",
  "rate = 1",
  "--null",
  "rate = 0.5",
  "--trouble",
  "slow",
  "--bootstrap",
  "400",
  "--format",
  "json",
];
let expected;
beforeAll(() => {
  expected = smalln([...slow, "--threads", "1"]).stdout;
});

const children = [];
afterEach(() => {
  for (const child of children.splice(0)) child.kill("SIGKILL");
});

function start(args) {
  const child = spawn(process.execPath, [commandPath, ...args]);
  const seen = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"])
    child[name].on("data", (text) => Object.assign(seen, { [name]: seen[name] + text }));
  children.push(child);
  return { child, seen, ended: once(child, "close").then(([status]) => ({ status, ...seen })) };
}

async function until(condition) {
  for (let tries = 0; !condition(); tries++) {
    if (tries > 6000) throw new Error(`never came true: ${condition}`);
    await pause(10);
  }
}

const linesOf = (path) => (existsSync(path) ? readFileSync(path, "utf8").split("\n").slice(0, -1) : []);
const savedRows = (path) =>
  linesOf(path)
    .map((line) => JSON.parse(line))
    .reduce((sum, { rows = "", width = 1 }) => sum + Buffer.from(rows, "base64").length / 8 / width, 0);

describe("--checkpoint", () => {
  it.each(["SIGINT", "SIGKILL"])("resumes after %s to the same bytes, computing nothing twice", async (signal) => {
    const path = temporaryFile("run.ckpt");
    const { child, ended } = start([...slow, "--checkpoint", path]);
    await until(() => linesOf(path).length > 1);
    child.kill(signal);
    await ended;
    expect(savedRows(path)).toBeLessThan(800);
    expect(smalln([...slow, "--checkpoint", path]).stdout).toBe(expected);
    expect(savedRows(path)).toBe(800);
  });

  const quick = [
    "test",
    "linear",
    "us-crime.csv",
    "--formula",
    "y ~ Ed",
    "--null",
    "Ed = 10",
    "--null",
    "Ed = 20",
    "--bootstrap",
    "99",
    "--format",
    "json",
  ];

  it("keeps the whole lines of a torn file, and passes over a damaged one", () => {
    const path = temporaryFile("run.ckpt");
    const { stdout } = smalln([...quick, "--checkpoint", path]);
    const whole = readFileSync(path, "utf8");
    for (const broken of [whole.slice(0, -40), whole.slice(0, 15), whole.replace(/("rows":"....)..../, "$1AAAA")]) {
      writeFileSync(path, broken);
      expect(smalln([...quick, "--checkpoint", path]).stdout).toBe(stdout);
    }
    writeFileSync(path, whole.slice(0, -40));
    smalln([...quick, "--checkpoint", path]);
    expect(savedRows(path)).toBe(198);
  });

  it("refuses another job's file, or any other file, and leaves it alone", () => {
    const path = temporaryFile("run.ckpt");
    smalln([...quick, "--checkpoint", path]);
    const before = readFileSync(path, "utf8");
    expect(smalln([...quick, "--seed", "2", "--checkpoint", path])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("another job: it differs in seed"),
    });
    expect(smalln([...quick, "--checkpoint", data])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("not a smalln checkpoint"),
    });
    expect(readFileSync(path, "utf8")).toBe(before);
  });
});

it("shards share the replicates, and merge names any that is missing", () => {
  const paths = [1, 2, 3].map((index) => {
    const path = temporaryFile("part.ckpt");
    expect(smalln([...slow, "--shard", `${index}/3`, "--checkpoint", path])).toMatchObject({ status: 0, stdout: "" });
    return path;
  });
  expect(paths.map(savedRows)).toEqual([266, 266, 268]);
  expect(smalln(["merge", ...paths.toReversed(), ...plugin, "--format", "json"]).stdout).toBe(expected);
  expect(smalln(["merge", paths[0], paths[2]])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("shard 2/3 is missing"),
  });
  writeFileSync(paths[2], `${linesOf(paths[2]).slice(0, -1).join("\n")}\n`);
  expect(smalln(["merge", ...paths]).stderr).toContain("shard 3/3 is unfinished");
});

it("a calibration study merges to the bytes of an undivided run", () => {
  const study = [
    "calibrate",
    "test",
    "linear",
    "us-crime.csv",
    "--formula",
    "y ~ Ed",
    "--null",
    "Ed",
    "--power",
    "Ed = 5",
    "--replicates",
    "60",
  ];
  const paths = [1, 2].map((index) => {
    const path = temporaryFile("part.ckpt");
    smalln([...study, "--shard", `${index}/2`, "--checkpoint", path]);
    return path;
  });
  expect(paths.map(savedRows)).toEqual([60, 60]);
  expect(smalln(["merge", ...paths, "--format", "json"]).stdout).toBe(smalln([...study, "--format", "json"]).stdout);
});

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

const hasRedis = spawnSync("redis-server", ["--version"]).status === 0;

describe.skipIf(!hasRedis)("on Redis (needs redis-server)", () => {
  const password = "hunter2-secret";
  let server;
  let port;
  let url;
  const redis = (...args) =>
    spawnSync("redis-cli", ["-h", "127.0.0.1", "-p", port, ...args], {
      encoding: "utf8",
      env: { ...process.env, REDISCLI_AUTH: password },
    }).stdout.trim();

  beforeAll(async () => {
    port = String(await freePort());
    url = `redis://:${password}@127.0.0.1:${port}`;
    server = spawn(
      "redis-server",
      ["--port", port, "--bind", "127.0.0.1", "--requirepass", password, "--save", "", "--dir", dirname(data)],
      { stdio: "ignore" },
    );
    await until(() => redis("ping") === "PONG");
  });
  afterAll(() => server?.kill());

  async function worker(...args) {
    const started = start(["worker", "--redis", url, "--threads", "1", ...args]);
    await until(() => started.seen.stderr.includes("ready"));
    return started;
  }
  const active = () => redis("lrange", "bull:smalln:active", "0", "-1").split("\n").filter(Boolean);

  it("two workers give the bytes of one thread, and leave no data behind", async () => {
    const workers = await Promise.all([worker(...plugin), worker(...plugin)]);
    expect(await start([...slow, "--redis", url]).ended).toMatchObject({ status: 0, stdout: expected });
    for (const { seen } of workers) expect(seen.stderr).toContain("running");
    expect(redis("keys", "smalln:*")).toBe("");
    workers[0].child.kill("SIGINT");
    expect((await workers[0].ended).status).toBe(0);
  });

  it("a worker killed in the middle of a chunk costs nothing", async () => {
    const first = await worker(...plugin);
    const job = start([...slow, "--redis", url]);
    await until(() => first.seen.stderr.includes("running"));
    first.child.kill("SIGKILL");
    await worker(...plugin);
    expect(await job.ended).toMatchObject({ status: 0, stdout: expected });
  });

  it("a chunk that is delivered twice counts once", async () => {
    const first = await worker(...plugin);
    const job = start([...slow, "--redis", url]);
    await until(() => first.seen.stderr.includes("running"));
    first.child.kill("SIGSTOP");
    // While the first worker is frozen its chunk goes to the second. Thawed, it answers as well.
    const [held] = active();
    await worker(...plugin);
    await until(() => !active().includes(held));
    first.child.kill("SIGCONT");
    expect(await job.ended).toMatchObject({ status: 0, stdout: expected });
  });

  it("a worker loads only its own plugins", async () => {
    await worker();
    expect(await start([...slow, "--redis", url]).ended).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('refused the job: there is no model "exponential"'),
    });
  });

  it("says promptly that there is no worker, no server or a wrong password, and never shows the password", async () => {
    for (const [target, message] of [
      [url, "no worker is connected"],
      [url.replace(port, await freePort()), "ECONNREFUSED"],
      [url.replace("secret", "secret2"), "the password is wrong"],
      [url.replace("secret", "secret/x"), "Percent-encode"],
    ]) {
      const { status, stderr } = await start([...slow, "--redis", target]).ended;
      expect([status > 0, stderr.includes("hunter2")]).toEqual([true, false]);
      expect(stderr).toContain(message);
    }
    expect(smalln([...slow, url]).stderr).not.toContain("hunter2");
  });
});
