import { randomBytes } from "node:crypto";
import { type PrivateServers, pickFreePort, type ServerHandle, type ServerKind } from "@apnk/servers";
import {
  type ContainerRuntimeClient,
  GenericContainer,
  getContainerRuntimeClient,
  type StartedTestContainer,
  Wait,
} from "testcontainers";

const START_TIMEOUT_MS = 60_000;

interface ContainerRecipe {
  container: GenericContainer;
  port: number;
  url(address: string): string;
  /** Succeeds inside the container once the server takes TCP connections. */
  readyCommand: string;
}

interface RunningContainer {
  kind: ServerKind;
  url: string;
  handle: ServerHandle;
  started: StartedTestContainer;
}

/** The oldest versions that apnk supports, set up like the private servers. */
function recipeFor(kind: ServerKind, password: string): ContainerRecipe {
  switch (kind) {
    case "nats":
      return {
        container: new GenericContainer("nats:2.9-alpine").withCommand([
          "--user",
          "apnk",
          "--pass",
          password,
        ]),
        port: 4222,
        url: (address: string): string => `nats://apnk:${password}@${address}`,
        readyCommand: "nc -z 127.0.0.1 4222",
      };
    case "redis":
      return {
        container: new GenericContainer("redis:7.0").withCommand(["--requirepass", password, "--save", ""]),
        port: 6379,
        url: (address: string): string => `redis://:${password}@${address}`,
        readyCommand: `REDISCLI_AUTH=${password} redis-cli ping | grep -q PONG`,
      };
    case "postgres":
      return {
        container: new GenericContainer("postgres:15")
          .withCommand(["--max_connections=200"])
          .withEnvironment({
            POSTGRES_USER: "apnk",
            POSTGRES_PASSWORD: password,
            POSTGRES_INITDB_ARGS: "--encoding=UTF8 --locale=C --lc-ctype=C.UTF-8",
          }),
        port: 5432,
        url: (address: string): string => `postgres://apnk:${password}@${address}/apnk`,
        readyCommand: "pg_isready --host 127.0.0.1 --username apnk",
      };
  }
}

export async function startContainers(kinds: readonly ServerKind[]): Promise<PrivateServers> {
  const runtime = await getContainerRuntimeClient().catch((cause: unknown) => {
    throw new Error(
      "APNK_TEST_SERVERS=containers needs a running Docker or Podman engine, and none answered. " +
        "Start one, or unset the variable to test with private servers.",
      { cause },
    );
  });
  const results = await Promise.allSettled(kinds.map((kind) => startContainer(kind, runtime)));
  const running = results.flatMap((result) => (result.status === "fulfilled" ? [result.value] : []));
  const stop = async (): Promise<void> => {
    await Promise.all(running.map(({ started }) => started.stop()));
  };
  const failure = results.find((result) => result.status === "rejected");
  if (failure !== undefined) {
    await stop();
    throw failure.reason;
  }
  return {
    urls: Object.fromEntries(running.map(({ kind, url }) => [kind, url])),
    handles: Object.fromEntries(running.map(({ kind, handle }) => [kind, handle])),
    stop,
  };
}

async function startContainer(kind: ServerKind, runtime: ContainerRuntimeClient): Promise<RunningContainer> {
  const recipe = recipeFor(kind, `p${randomBytes(24).toString("hex")}`);
  // A port of the engine's choosing would change at each restart.
  const hostPort = await pickFreePort();
  const started = await recipe.container
    .withExposedPorts({ container: recipe.port, host: hostPort })
    .withWaitStrategy(Wait.forAll([Wait.forListeningPorts(), Wait.forSuccessfulCommand(recipe.readyCommand)]))
    .withStartupTimeout(START_TIMEOUT_MS)
    .start();

  const container = runtime.container.getById(started.getId());
  const isRunning = async (): Promise<boolean> => (await container.inspect()).State.Running;
  const stopWith = async (signal: string | undefined): Promise<void> => {
    if (await isRunning()) {
      await (signal === undefined ? container.stop() : container.kill({ signal }));
      await container.wait();
    }
  };
  const handle: ServerHandle = {
    stop: (): Promise<void> => stopWith(undefined),
    kill: (): Promise<void> => stopWith("SIGKILL"),
    async start(): Promise<void> {
      if (!(await isRunning())) {
        // Unlike a plain start, this waits for the wait strategy.
        await started.restart();
      }
    },
  };
  return { kind, url: recipe.url(`${started.getHost()}:${hostPort}`), handle, started };
}
