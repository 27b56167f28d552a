export { Counter, type Numbering } from "./counter.ts";
export { Introduction, type IntroductionSettings } from "./introduction.ts";
export { Link, type LinkEvent, type LinkPorts, type LinkSettings } from "./link.ts";
export { packetOverheadBytes } from "./packet-size.ts";
export type { Frame } from "./receiving/framer.ts";
export { type Answer, openFrame, type ReceivedPacket, subrecordsOf } from "./receiving/packet.ts";
export type { Outcome, Transmit } from "./sending/flight.ts";
export { PriorityQueue } from "./sending/priority-queue.ts";
export { type OutgoingPacket, type OutgoingRecord, type ResendTimers, Sender } from "./sending/sender.ts";
