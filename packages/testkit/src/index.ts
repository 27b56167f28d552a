export { makeCertificates } from "./cluster/certificates.ts";
export {
  CLUSTER_ROLES,
  Cluster,
  type ClusterOptions,
  type ClusterRole,
  type Member,
} from "./cluster/cluster.ts";
export { SmallDisk } from "./cluster/disk.ts";
export type { PostgresServer } from "./cluster/postgres-server.ts";
export {
  type CorpusExpectation,
  type CorpusPacket,
  type CorpusPosition,
  type CorpusRecord,
  corpusMsds,
  corpusPackets,
  corpusStream,
  hasCorpus,
} from "./corpus.ts";
export * as wire from "./egts/build.ts";
export { listenForParties, Party, type PartyServer } from "./egts/party.ts";
export { readPacket, type WirePacket, type WireRecord } from "./egts/read.ts";
export { APNK, type RunResult, runApnk } from "./node/command.ts";
export type { LogLine, NodeProcess } from "./node/node-process.ts";
export { type NodePorts, pickPorts } from "./node/ports.ts";
export { type NodeOptions, prepareNode, startNode, type TestNode } from "./node/test-node.ts";
export { startServers, type TestServers } from "./servers/test-servers.ts";
