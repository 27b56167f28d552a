export {
  type CorpusExpectation,
  type CorpusPacket,
  type CorpusPosition,
  type CorpusRecord,
  corpusPackets,
  corpusStream,
  hasCorpus,
} from "./corpus.ts";
export * as wire from "./egts/build.ts";
export { listenForParties, Party, type PartyServer } from "./egts/party.ts";
export { readPacket, type WirePacket, type WireRecord } from "./egts/read.ts";
export { startServers, type TestServers } from "./servers/test-servers.ts";
