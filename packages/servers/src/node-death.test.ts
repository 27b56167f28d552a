import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { buildSync } from "esbuild";
import { afterEach, beforeEach, expect, onTestFinished, test } from "vitest";
import { SERVER_KINDS } from "./server.ts";
import {
  answeringKinds,
  answers,
  familyOf,
  liveProcesses,
  query,
  Scene,
  stillAlive,
  TEMPLATE_CACHE,
} from "./testing/scene.ts";

const NOBODY = 65534;
const NODE_PROGRAM = buildSync({
  stdin: {
    resolveDir: import.meta.dirname,
    contents: `
      import { startPrivateServers } from "./index.ts";
      const log = { info() {}, warn() {}, error() {} };
      process.on("SIGINT", () => console.log("draining"));
      process.stdin.resume().on("end", () => process.exit());
      startPrivateServers({ ...JSON.parse(process.argv[2]), log })
        .then(({ urls }) => console.log(JSON.stringify(urls)));`,
  },
  bundle: true,
  platform: "node",
  write: false,
}).outputFiles[0].text;

let scene: Scene;
beforeEach(() => {
  scene = new Scene();
});
afterEach(() => scene.end());

/** A stand-in for `apnk up`, in a process group of its own. */
function spawnNode(options = { templateCache: TEMPLATE_CACHE }, account = {}) {
  const file = join(scene.root, "node.cjs");
  writeFileSync(file, NODE_PROGRAM);
  const argument = JSON.stringify({ directory: scene.directory, kinds: SERVER_KINDS, ...options });
  const child = spawn(process.execPath, [file, argument], {
    detached: true,
    stdio: ["pipe", "pipe", "inherit"],
    ...account,
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => (await lines.next()).value;
  const serverPids = () =>
    liveProcesses().flatMap(({ pid, parentPid }) => (parentPid === child.pid ? pid : []));
  return { pid: child.pid, nextLine, family: () => familyOf(serverPids()) };
}

async function startNodeWithData() {
  const node = spawnNode();
  const urls = JSON.parse(await node.nextLine());
  await query(urls.postgres, "CREATE TABLE kept AS SELECT 7 AS n");
  return { ...node, urls };
}

async function expectCleanStart() {
  const { urls } = await scene.start();
  expect(await answeringKinds(urls)).toEqual(SERVER_KINDS);
  expect(await query(urls.postgres, "SELECT n FROM kept")).toEqual([{ n: 7 }]);
}

/** Freezes all before killing any, so that none can react. */
function killAtOnce(processes) {
  for (const signal of ["SIGSTOP", "SIGKILL"]) {
    for (const { pid } of processes) {
      try {
        process.kill(pid, signal);
      } catch (error) {
        expect(error.code).toBe("ESRCH");
      }
    }
  }
}

function forgePidFile(pid) {
  const pidFile = join(scene.directory, "postgres/data/postmaster.pid");
  writeFileSync(pidFile, readFileSync(pidFile, "utf8").replace(/^\d+/, pid));
  writeFileSync(join(scene.directory, "apnk.pid"), `${pid}\n`);
}

test("Ctrl-C does not reach the servers, and SIGKILL of the node's group leaves none running", async () => {
  const node = await startNodeWithData();
  const family = node.family();
  const servers = family.filter(({ parentPid }) => parentPid === node.pid);
  process.kill(-node.pid, "SIGINT");
  expect(await node.nextLine()).toBe("draining");
  expect(await answeringKinds(node.urls)).toEqual(SERVER_KINDS);
  expect(stillAlive(servers)).toHaveLength(3);

  process.kill(-node.pid, "SIGKILL");
  await expect.poll(() => stillAlive(family)).toEqual([]);
  await expectCleanStart();
});

test("a start right after SIGKILL of the node is clean", async () => {
  process.kill((await startNodeWithData()).pid, "SIGKILL");
  await expectCleanStart();
});

test("orphans that no watchdog stopped are ended by the next start", async () => {
  const node = await startNodeWithData();
  const family = node.family();
  killAtOnce([node, ...family.filter(({ commandLine }) => commandLine.includes("apnk-watchdog"))]);
  expect(await answeringKinds(node.urls)).toEqual(SERVER_KINDS);
  await expectCleanStart();
  expect(stillAlive(family)).toEqual([]);
});

test("after SIGKILL of everything, a stranger that has the old pid is left alone", async () => {
  const node = await startNodeWithData();
  const family = node.family();
  const postmaster = family.find(({ commandLine }) => commandLine.includes("--cluster_name"));
  killAtOnce([node, ...family]);
  // Of the same user, and even with the same words on its command line, as `grep` might have.
  const stranger = spawn("sh", ["-c", "read -r _", postmaster.commandLine], { uid: postmaster.uid });
  onTestFinished(() => void stranger.kill());
  forgePidFile(stranger.pid);
  await expectCleanStart();
  expect(stillAlive([stranger])).toHaveLength(1);
});

test.runIf(process.platform === "linux")("another node's PostgreSQL may have the old pid", async () => {
  const node = await startNodeWithData();
  killAtOnce([node, ...node.family()]);
  const neighbour = await scene.start({ directory: join(scene.root, "neighbour"), kinds: ["postgres"] });
  forgePidFile(scene.pids("postgres")[0]);
  await expectCleanStart();
  expect(await answers("postgres", neighbour.urls.postgres)).toBe(true);
  expect(scene.pids("postgres")).toHaveLength(2);
});

test("a PostgreSQL that someone runs on the data by hand is left alone", async () => {
  const servers = await scene.start({ kinds: ["postgres"] });
  const [{ commandLine, uid }] = stillAlive([{ pid: scene.pids("postgres")[0] }]);
  await servers.stop();
  for (const folder of [scene.root, scene.directory, join(scene.directory, "postgres")]) {
    chmodSync(folder, 0o711);
  }
  const args = ["-D", join(scene.directory, "postgres/data"), "-p", new URL(servers.urls.postgres).port];
  const manual = spawn(commandLine.split(" ")[0], [...args, "-h", "127.0.0.1", "-k", ""], { uid, cwd: "/" });
  const ended = once(manual, "exit");
  try {
    await expect.poll(() => answers("postgres", servers.urls.postgres)).toBe(true);
    await expect(scene.start({ kinds: ["postgres"] })).rejects.toThrow('"postmaster.pid" already exists');
    expect(await answers("postgres", servers.urls.postgres)).toBe(true);
  } finally {
    manual.kill("SIGINT");
    await ended;
  }
});

test.each(["the node", "everything"])(
  "SIGKILL of %s during the first initdb does no harm",
  async (victims) => {
    const home = join(scene.directory, "postgres");
    const isHalfMade = (name) => existsSync(join(home, name, "global/pg_control"));
    const node = spawnNode({});
    await expect.poll(() => existsSync(home) && readdirSync(home).some(isHalfMade)).toBe(true);
    killAtOnce(victims === "everything" ? [node, ...node.family()] : [node]);
    expect(await answeringKinds((await scene.start()).urls)).toEqual(SERVER_KINDS);
    expect(readdirSync(home).sort()).toEqual(["data", "password", "postgresql.conf", "server.log"]);
  },
);

test("an ordinary user can start on the directory again after root has", async ({ skip }) => {
  skip(process.getuid() !== 0, "needs root");
  skip(process.execPath.startsWith("/root/"), "other users cannot run this Node");
  chmodSync(scene.root, 0o777);
  const runAsUser = async () => {
    const node = spawnNode({}, { uid: NOBODY, gid: NOBODY, cwd: "/" });
    expect(await answeringKinds(JSON.parse(await node.nextLine()))).toEqual(SERVER_KINDS);
    const family = node.family();
    process.kill(node.pid, "SIGKILL");
    await expect.poll(() => stillAlive(family)).toEqual([]);
  };
  await runAsUser();
  await (await scene.start()).stop();
  await runAsUser();
});
