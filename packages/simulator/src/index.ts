export type { Dial, Stream, StreamEvents } from "./connection/connection.ts";
export { dialTcp, type Server } from "./connection/tcp.ts";
export { describeCode, describeTrouble, type Trouble } from "./connection/trouble.ts";
export { type Caller, placeCall } from "./emergency/call.ts";
export { type Crash, crashDataOf, msdOf } from "./emergency/crash.ts";
export { type GatewayOptions, startTrialGateway, type TrialGateway } from "./emergency/gateway.ts";
export { placeCallBySms } from "./emergency/sms-call.ts";
export { Fleet, type FleetCounts } from "./fleet/fleet.ts";
export type { FleetPorts, Origin } from "./fleet/member.ts";
export type { FleetPlan } from "./fleet/plan.ts";
export { Problems } from "./fleet/problems.ts";
export { type FleetOptions, type RunningFleet, startFleet } from "./fleet/start-fleet.ts";
export { type Random, seededRandom } from "./random.ts";
export type { ReplayReport } from "./replay/replay.ts";
export { replayOverTcp } from "./replay/replay-over-tcp.ts";
export type { TerminalEvent } from "./terminal/events.ts";
export type { StoredRecord } from "./terminal/memory.ts";
export {
  DEFAULT_TIMERS,
  Terminal,
  type TerminalPorts,
  type TerminalSettings,
  type Timers,
} from "./terminal/terminal.ts";
export { readSample } from "./track/sensors.ts";
export { Vehicle } from "./track/vehicle.ts";
