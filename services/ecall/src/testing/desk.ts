import { parseConfig } from "@apnk/config";
import { Arrival, Source } from "@apnk/contracts/bus";
import type { Ecall } from "@apnk/contracts/v1";
import { encodeSubrecord, Service, writeRecord } from "@apnk/egts";
import { encodeMsd, type Msd } from "@apnk/msd";
import type { Call } from "../call/call.ts";
import type { Outcome } from "../call/outcomes.ts";
import type { Policy } from "../call/policy.ts";
import { advance } from "../call/progress.ts";
import { toEcall } from "../desk/view.ts";
import { readArrivals } from "../intake/arrivals.ts";
import { Batch } from "../intake/batch.ts";

export const TIME = 1_800_000_000;
export const VIN = "XTA210990Y1234567";

const SETTINGS = parseConfig(
  "ecall: { gateways: [{ name: main, url: 'http://127.0.0.1/' }] }",
  "test",
  {},
).ecall;

const PLAIN: Msd = {
  version: 2,
  messageId: 1,
  automatic: true,
  testCall: false,
  positionTrusted: true,
  vehicleType: 1,
  vin: VIN,
  fuels: ["gasoline"],
  time: TIME,
  latitudeMas: 200_700_000,
  longitudeMas: 135_432_000,
  course: 90,
};

export function msd(changes: Partial<Msd> = {}): Uint8Array {
  return encodeSubrecord({ kind: "rawMsdData", format: 1, msd: encodeMsd({ ...PLAIN, ...changes }) });
}

/** From unit 1, which has logged in, unless `sender` says otherwise. */
export function arrivalOf(data: Uint8Array, sender: Partial<Arrival> = {}): Arrival {
  const records = writeRecord(
    { rn: 1, flags: 0, sourceService: Service.ecall, recipientService: Service.ecall },
    data,
    1,
  );
  const terminal = {
    unitId: "1",
    admitted: true,
    source: Source.SOURCE_TERMINAL,
    remoteAddress: "127.0.0.1:1",
  };
  return Arrival.fromPartial({ ...terminal, ...sender, records, count: 1 });
}

/** A node with one gateway, unless `changes` take it away. */
export function policyOf(changes: Partial<Policy> = {}): Policy {
  return { address: 1, settings: SETTINGS, gatewayFor: () => "main", nodesFor: () => [], ...changes };
}

/** The service's logic in memory, on a clock that the test moves. */
export class Desk {
  readonly calls: Call[] = [];
  readonly policy: Policy;
  nowMs = TIME * 1000;

  constructor(changes: Partial<Policy> = {}) {
    this.policy = policyOf(changes);
  }

  get ecalls(): Ecall[] {
    return this.calls.map((call) => toEcall({ call, revision: 0 }, this.policy));
  }

  take(data: Uint8Array, sender: Partial<Arrival> = {}): number[] {
    const surroundings = {
      candidates: this.calls,
      lastNumber: this.calls.length,
      opened: new Map(),
      registrations: new Map(),
    };
    const batch = new Batch(surroundings, this.policy, this.nowMs);
    const statuses = readArrivals([arrivalOf(data, sender)]).incoming.map((incoming) => batch.take(incoming));
    this.calls.push(...batch.opened);
    this.wait(0);
    return statuses;
  }

  apply(outcome: Outcome): void {
    for (const call of this.calls) outcome(call, { policy: this.policy, nowMs: this.nowMs });
    this.wait(0);
  }

  wait(seconds: number): void {
    this.nowMs += seconds * 1000;
    for (const call of this.calls) advance(call, this.policy, this.nowMs);
  }
}
