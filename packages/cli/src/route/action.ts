import { FederationServiceDefinition, RouteExplanation } from "@apnk/contracts/v1";
import { withNode } from "../node/connection.ts";
import { jsonLine } from "../output/listing.ts";
import { printLines } from "../output/print.ts";

export function explainRoute(address: string, { json }: { json?: boolean }): Promise<void> {
  if (!/^\d{1,9}$/.test(address)) throw new Error("An address is 0 to 65535.");
  return withNode(async (node) => {
    const route = await node.client(FederationServiceDefinition).explainRoute({ address: Number(address) });
    await printLines([json ? jsonLine(RouteExplanation, route) : route.explanation]);
    if (route.resultCode !== 0) process.exitCode = 1;
  });
}
