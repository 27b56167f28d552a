import { pickFreePort } from "@apnk/servers";

export interface NodePorts {
  egts: number;
  http: number;
  grpc: number;
}

/** Free loopback ports for a node, for configs that must name it before it starts. */
export async function pickPorts(reserved: readonly number[] = []): Promise<NodePorts> {
  const egts = await pickFreePort(reserved);
  const http = await pickFreePort([...reserved, egts]);
  const grpc = await pickFreePort([...reserved, egts, http]);
  return { egts, http, grpc };
}
