import { startNode, startServers } from "@apnk/testkit";
import { afterAll, beforeAll } from "vitest";

/** Runs one node for all the tests of a file, and hands it to `receive` before the first. */
export function shareNode(config, receive) {
  const closers = [];
  beforeAll(async () => {
    const servers = await startServers();
    closers.unshift(() => servers.stop());
    const node = await startNode({ servers, config });
    closers.unshift(() => node.close());
    await receive(node);
  });
  afterAll(async () => {
    for (const close of closers) await close();
  });
}
