import type { SubrecordType } from "../../codes/protocol.ts";
import { bitIf, isSet } from "../../wire/flags.ts";
import type { SubrecordCodec } from "../codec.ts";
import type { FieldReader } from "../field-reader.ts";
import type { FieldWriter } from "../field-writer.ts";
import { type Leftovers, restoreSpareBits, spareBitsOf } from "../leftovers.ts";

/** ST (annex 7, table 10). */
export const TerminalMode = {
  passive: 0,
  era: 1,
  active: 2,
  emergencyCall: 3,
  emergencyTracking: 4,
  testing: 5,
  garage: 6,
  loadingFirmware: 7,
} as const;

/** A terminal's mode and power (annex 7, 2.8). */
export interface StateData extends Leftovers {
  kind: "stateData";
  /** Set when it came as type 21, not 20. */
  type?: typeof SubrecordType.stateOrAccelData;
  /** A `TerminalMode`. */
  mode: number;
  mainPowerVolts: number;
  backupBatteryVolts: number;
  internalBatteryVolts: number;
  /** NMS */
  navigationOn: boolean;
  /** BBU. The Order's text swaps this flag with IBU; these two follow the flags' names. */
  onBackupBattery: boolean;
  /** IBU */
  onInternalBattery: boolean;
}

export const STATE_DATA_BYTES = 5;

const STEPS_PER_VOLT = 10;
const ON_BACKUP_BATTERY = 0x01;
const ON_INTERNAL_BATTERY = 0x02;
const NAVIGATION_ON = 0x04;
const RESERVED = 0xf8;

export const stateData: SubrecordCodec<StateData> = {
  read(reader: FieldReader): StateData {
    const readings = {
      mode: reader.u8("mode"),
      mainPowerVolts: reader.u8("mainPowerVolts") / STEPS_PER_VOLT,
      backupBatteryVolts: reader.u8("backupBatteryVolts") / STEPS_PER_VOLT,
      internalBatteryVolts: reader.u8("internalBatteryVolts") / STEPS_PER_VOLT,
    };
    const flags = reader.u8("flags");
    return {
      kind: "stateData",
      ...readings,
      navigationOn: isSet(flags, NAVIGATION_ON),
      onBackupBattery: isSet(flags, ON_BACKUP_BATTERY),
      onInternalBattery: isSet(flags, ON_INTERNAL_BATTERY),
      spareBits: spareBitsOf(flags, RESERVED),
    };
  },
  write(writer: FieldWriter, value: StateData): void {
    const flags =
      bitIf(value.navigationOn, NAVIGATION_ON) |
      bitIf(value.onBackupBattery, ON_BACKUP_BATTERY) |
      bitIf(value.onInternalBattery, ON_INTERNAL_BATTERY);
    writer.u8("mode", value.mode);
    writer.scaled("mainPowerVolts", value.mainPowerVolts, STEPS_PER_VOLT, 1);
    writer.scaled("backupBatteryVolts", value.backupBatteryVolts, STEPS_PER_VOLT, 1);
    writer.scaled("internalBatteryVolts", value.internalBatteryVolts, STEPS_PER_VOLT, 1);
    writer.u8("flags", flags | restoreSpareBits(value, RESERVED));
  },
};
