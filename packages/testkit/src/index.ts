export {
  type CorpusExpectation,
  type CorpusPacket,
  type CorpusPosition,
  type CorpusRecord,
  corpusPackets,
  corpusStream,
  hasCorpus,
} from "./corpus.ts";
export { startServers, type TestServers } from "./servers/test-servers.ts";
