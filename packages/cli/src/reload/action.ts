import { NodeServiceDefinition } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { printLines } from "../output/print.ts";

export function reload(): Promise<void> {
  return withNode(async (node) => {
    const { applied, needRestart } = await node.client(NodeServiceDefinition).reloadConfig({});
    const lines = [
      ...(applied.length > 0 ? [`Applied: ${applied.join(", ")}.`] : []),
      ...(needRestart.length > 0
        ? [`Changed, and applied only by a restart: ${needRestart.join(", ")}.`]
        : []),
    ];
    await printLines(lines.length > 0 ? lines : ["Nothing has changed."]);
  });
}
