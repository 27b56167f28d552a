import { definitionOf, encodeValue } from "@apnk/commands";
import {
  CommandAction,
  CommandCode,
  type CommandData,
  type CommandRequest,
  Confirmation,
  type Subrecord,
} from "@apnk/egts";
import { type Identity, imeiOf, serialNumberOf } from "./identity.ts";

/** What a command makes the rest of the terminal do. */
export interface Controls {
  /** Records a position now, with these subrecords besides the usual ones. */
  report(extras: Subrecord[]): void;
  restart(): void;
  setInterval(intervalMs: number): void;
}

export interface Obeyed {
  confirmation: number;
  data?: Uint8Array | undefined;
}

const DONE: Obeyed = { confirmation: Confirmation.ok };
const FAILED: Obeyed = { confirmation: Confirmation.error };
const ILLEGAL: Obeyed = { confirmation: Confirmation.illegal };
const ERROR_FLAG_BYTES = 16;

/** A terminal's outputs and parameters, which outlast its connections. */
export class Equipment {
  #outputs = 0;
  #authorizationCode: Uint8Array | undefined;
  #odometerKm = 0;
  #odometerZeroKm = 0;
  /** Only what differs from the factory's; undefined is a parameter that was deleted. */
  readonly #changes = new Map<number, Uint8Array | undefined>();
  readonly #identity: Identity;
  readonly #intervalMs: number;
  readonly #controls: Controls;

  constructor(identity: Identity, intervalMs: number, controls: Controls) {
    this.#identity = identity;
    this.#intervalMs = intervalMs;
    this.#controls = controls;
  }

  /** For the next login. */
  get identity(): Identity {
    const home = this.#changedNumber(CommandCode.EGTS_UNIT_HOME_DISPATCHER_ID);
    return home === undefined ? this.#identity : { ...this.#identity, home: home & 0xffff || undefined };
  }

  get isMonitoring(): boolean {
    return this.#changes.get(CommandCode.EGTS_FLEET_ON)?.[0] !== 0;
  }

  /** A record as the commands so far have changed it. */
  adjust(subrecords: Subrecord[]): Subrecord[] {
    const adjusted = subrecords.map((subrecord) => {
      if (subrecord.kind !== "posData") return subrecord;
      this.#odometerKm = subrecord.odometerKm;
      if (this.#odometerZeroKm === 0) return subrecord;
      return { ...subrecord, odometerKm: Math.max(0, subrecord.odometerKm - this.#odometerZeroKm) };
    });
    const lacksOutputs = this.#outputs !== 0 && !adjusted.some(({ kind }) => kind === "adSensorsData");
    return lacksOutputs ? [...adjusted, this.#sensors()] : adjusted;
  }

  obey({ request, authorizationCode = new Uint8Array() }: CommandData): Obeyed {
    if (!request) return FAILED;
    const definition = definitionOf(request.code);
    const isLocked =
      definition?.needsCode &&
      this.#authorizationCode &&
      Buffer.compare(this.#authorizationCode, authorizationCode) !== 0;
    if (isLocked) return ILLEGAL;
    if (definition?.kind === "command") return this.#run(request);
    if (request.action === CommandAction.read) {
      const data = this.#read(request.code);
      return data ? { ...DONE, data } : ILLEGAL;
    }
    return definition?.isReadOnly ? ILLEGAL : this.#write(request);
  }

  #run({ code, data = new Uint8Array() }: CommandRequest): Obeyed {
    switch (code) {
      case CommandCode.EGTS_FLEET_DOUT_ON:
      case CommandCode.EGTS_FLEET_DOUT_OFF: {
        if (data.length !== 2) return FAILED;
        const bits = Buffer.from(data).readUInt16LE();
        this.#outputs =
          code === CommandCode.EGTS_FLEET_DOUT_ON ? this.#outputs | bits : this.#outputs & ~bits;
        return this.#answerWithOutputs();
      }
      case CommandCode.EGTS_FLEET_GET_DOUT_DATA:
        return this.#answerWithOutputs();
      case CommandCode.EGTS_FLEET_GET_POS_DATA:
      case CommandCode.EGTS_FLEET_GET_STATE:
        return this.#report();
      case CommandCode.EGTS_FLEET_GET_SENSORS_DATA:
        return this.#report(this.#sensors());
      case CommandCode.EGTS_FLEET_GET_LIN_DATA:
        return this.#report({ kind: "loopinData", loops: {} });
      case CommandCode.EGTS_FLEET_GET_CIN_DATA:
        return this.#report({ kind: "countersData", counters: {} });
      case CommandCode.EGTS_FLEET_ODOM_CLEAR:
        this.#odometerZeroKm = this.#odometerKm;
        return DONE;
      case CommandCode.EGTS_TEST_GET_ERRORS:
        return { ...DONE, data: new Uint8Array(ERROR_FLAG_BYTES) };
      case CommandCode.EGTS_TEST_CLEAR_ERRORS:
        return DONE;
      case CommandCode.EGTS_SET_AUTH_CODE:
        this.#authorizationCode = data;
        return DONE;
      case CommandCode.EGTS_CONFIG_RESET:
        this.#changes.clear();
        this.#controls.setInterval(this.#intervalMs);
        return DONE;
      case CommandCode.EGTS_RESTART:
        this.#controls.restart();
        return DONE;
      default:
        return ILLEGAL;
    }
  }

  #write({ action, code, data = new Uint8Array() }: CommandRequest): Obeyed {
    const isAllowed = this.#read(code)
      ? action === CommandAction.set || action === CommandAction.delete
      : action === CommandAction.add;
    if (!isAllowed) return ILLEGAL;
    this.#changes.set(code, action === CommandAction.delete ? undefined : data);
    if (code === CommandCode.EGTS_FLEET_IGN_ON_PERIOD)
      this.#controls.setInterval((this.#changedNumber(code) ?? 0) * 1000 || this.#intervalMs);
    return DONE;
  }

  #read(code: number): Uint8Array | undefined {
    if (this.#changes.has(code)) return this.#changes.get(code);
    const definition = definitionOf(code);
    if (!definition?.type) return undefined;
    const { id, home = 0 } = this.#identity;
    const own: Partial<Record<typeof definition.name, number | string>> = {
      EGTS_UNIT_ID: Number(BigInt.asUintN(32, id)),
      EGTS_UNIT_HOME_DISPATCHER_ID: home,
      EGTS_UNIT_SERIAL_NUMBER: serialNumberOf(id),
      EGTS_UNIT_IMEI: imeiOf(id),
      EGTS_UNIT_HW_VERSION: "1.0",
      EGTS_UNIT_SW_VERSION: "1.0",
      EGTS_FLEET_IGN_ON_PERIOD: Math.ceil(this.#intervalMs / 1000),
    };
    const { type, name } = definition;
    const blank = type.kind === "integer" ? Math.max(0, type.least) : type.kind === "boolean" ? false : "";
    return encodeValue(type, own[name] ?? definition.default ?? blank, name);
  }

  #changedNumber(code: number): number | undefined {
    const data = this.#changes.get(code);
    return data?.length === 4 ? Buffer.from(data).readUInt32LE() : undefined;
  }

  #report(...extras: Subrecord[]): Obeyed {
    this.#controls.report(extras);
    return DONE;
  }

  #answerWithOutputs(): Obeyed {
    return { ...DONE, data: Uint8Array.of(this.#outputs & 0xff, this.#outputs >> 8) };
  }

  #sensors(): Subrecord {
    return {
      kind: "adSensorsData",
      digitalOutputs: this.#outputs & 0xff,
      digitalInputOctets: {},
      analogInputs: {},
    };
  }
}
