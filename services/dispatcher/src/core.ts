// The dispatcher without its sockets and its bus, for running whole federations in memory.
export type { Wire, WireListener } from "./connection/wire.ts";
export { Dispatcher } from "./dispatcher.ts";
export type { Dial } from "./federation/links/dialler.ts";
export type { Siblings } from "./federation/siblings/siblings.ts";
export { FrameLog } from "./frame-log/frame-log.ts";
export type { Services } from "./services/gateways.ts";
