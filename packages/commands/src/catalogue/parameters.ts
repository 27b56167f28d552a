import { integer, type ValueType } from "../values.ts";
import type { Table, Traits } from "./definition.ts";

const BOOLEAN: ValueType = { kind: "boolean" };
const STRING: ValueType = { kind: "string" };
const SPEEDS: ValueType = { kind: "integers", item: integer("int", 0), count: 5 };

function amount(summary: string, unit: string, initial?: number, most?: number): Traits {
  return { summary, type: integer("int", 0, most), unit, default: initial };
}

function mask(summary: string, initial: number, most?: number): Traits {
  return { summary, type: integer("int", most === undefined ? undefined : 0, most), default: initial };
}

function fact(summary: string, type: ValueType): Traits {
  return { summary, type, isReadOnly: true };
}

export const PARAMETERS = {
  // Annex 7, table 21
  EGTS_FLEET_ON: { summary: "Whether monitoring is on", type: BOOLEAN, default: true },
  EGTS_FLEET_IGN_ON_PERIOD: amount("Between reports with the ignition on", "s", 60),
  EGTS_FLEET_IGN_OFF_PERIOD: amount("Between reports with the ignition off", "s", 300),
  EGTS_FLEET_DIST_THRESHOLD: amount("The distance that causes a report", "100 m", 10),
  EGTS_FLEET_COURSE_THRESHOLD: amount("The turn that causes a report", "degrees", 20, 360),
  EGTS_FLEET_MAX_SPEED_THRESHOLD: {
    summary: "Report on passing these speeds; 0 is unused",
    type: SPEEDS,
    unit: "km/h",
    default: [60, 0, 0, 0, 0],
  },
  EGTS_FLEET_MIN_SPEED_THRESHOLDS: {
    summary: "Report on dropping below these speeds; 0 is unused",
    type: SPEEDS,
    unit: "km/h",
    default: [0, 0, 0, 0, 0],
  },
  EGTS_FLEET_MIN_BATTERY_VOLTAGE: amount("The backup battery's low voltage", "0.1 V", 110),
  EGTS_FLEET_POS_ACCEL_THRESHOLD: amount("Harsh acceleration", "0.1 m/s²", 100),
  EGTS_FLEET_NEG_ACCEL_THRESHOLD: amount("Harsh braking", "0.1 m/s²", 100),
  EGTS_FLEET_EM_MON_PERIOD: amount("Between reports in emergency tracking", "s", 10),
  EGTS_FLEET_NAVI_TRB_THRESHOLD: amount("Losses of the fix that mean unstable navigation", "an hour", 6),
  EGTS_FLEET_CONN_TRB_THRESHOLD: amount("Reconnections that mean an unstable link", "an hour", 30),
  EGTS_FLEET_GSM_REG_TRB_THRESHOLD: amount("Registrations that mean an unstable network", "an hour", 3),
  EGTS_FLEET_POS_USE_ALT: { summary: "Whether positions have the altitude", type: BOOLEAN, default: true },
  EGTS_FLEET_EXT_POS_DATA_FLAGS: mask("The fields of EXT_POS_DATA, as in its first byte", 255, 255),
  EGTS_FLEET_SR_MASK: mask(
    "Sent with each position, from bit 0: EXT_POS, AD_SENSORS, COUNTERS, ACCEL, STATE, LOOPIN",
    255,
    255,
  ),
  EGTS_FLEET_DIN_MASK: mask("The digital inputs in use, a bit for each eight", 1),
  EGTS_FLEET_AIN_MASK: mask("The analog inputs in use, a bit for each", 15),
  EGTS_FLEET_CIN_MASK: mask("The counters in use, a bit for each", 0),
  EGTS_FLEET_LIN_MASK: mask("The loop inputs in use, a bit for each", 0),
  EGTS_FLEET_USE_ABS_SENS_DATA: mask(
    "Sent as ABS subrecords, from bit 0: digital, analog, counters, loops",
    0,
    15,
  ),

  // GOST R 54619 and GOST 33472
  EGTS_RADIO_MUTE_DELAY: amount("From muting the radio to playing sound", "ms"),
  EGTS_RADIO_UNMUTE_DELAY: amount("From the end of sound to unmuting the radio", "ms"),
  EGTS_GPRS_APN: { summary: "The access point's name", type: STRING },
  EGTS_SERVER_ADDRESS: { summary: "The server, as host:port", type: STRING },
  EGTS_SIM_PIN: { summary: "The SIM card's PIN", type: integer("int", 0, 99_999_999), isSecret: true },
  EGTS_AUTOMATIC_REGISTRATION: { summary: "Whether it joins the network at power-on", type: BOOLEAN },
  EGTS_SELFTEST_INTERVAL: amount("Between self-tests", "h"),
  EGTS_POST_TEST_REGISTRATION_TIME: amount("On the network after a self-test", "s"),
  EGTS_TEST_MODE_END_DISTANCE: amount("The distance that ends test mode", "m"),
  EGTS_GARAGE_MODE_END_DISTANCE: amount("The distance that ends garage mode", "m"),
  EGTS_GARAGE_MODE_PIN: {
    summary: "The input that signals garage mode; 0 is none",
    type: integer("byte", 0, 8),
  },
  EGTS_TEST_MODE_WATCHDOG: amount("The longest time in test mode", "min"),
  EGTS_USE_GPRS_WHITE_LIST: { summary: "Whether packet data keeps to the white list", type: BOOLEAN },
  EGTS_GPRS_WHITE_LIST: {
    summary: "The networks allowed for packet data",
    type: { kind: "strings", count: 20 },
  },
  EGTS_TEST_REGISTRATION_TIMEOUT: amount("The timeout of a test registration", "min"),
  EGTS_TEST_REGISTRATION_PERIOD: amount("Between test registrations", "min"),
  EGTS_GNSS_POWER_OFF_TIME: amount("From ignition off to the receiver's power-off", "ms"),
  EGTS_GNSS_DATA_RATE: { summary: "The receiver's rate", type: integer("int", 1), unit: "Hz" },
  EGTS_GNSS_MIN_ELEVATION: amount("The lowest satellites in use", "degrees", undefined, 90),
  EGTS_UNIT_SERIAL_NUMBER: fact("The serial number", STRING),
  EGTS_UNIT_HW_VERSION: fact("The hardware's version", STRING),
  EGTS_UNIT_SW_VERSION: fact("The software's version", STRING),
  EGTS_UNIT_VENDOR_ID: fact("The maker's number", integer("int")),
  // The standard says INT, but it is the TID, which is unsigned.
  EGTS_UNIT_ID: { summary: "The TID that it logs in with", type: integer("uint") },
  EGTS_UNIT_IMEI: fact("The IMEI", STRING),
  EGTS_UNIT_RS485_BAUD_RATE: amount("The RS-485 port's speed", "bit/s"),
  EGTS_UNIT_RS485_STOP_BITS: { summary: "The RS-485 port's stop bits", type: integer("int", 0) },
  EGTS_UNIT_RS485_PARITY: { summary: "The RS-485 port's parity", type: integer("int", 0) },
  EGTS_UNIT_LANGUAGE_ID: { summary: "The language of its voice prompts", type: integer("int", 0) },
  EGTS_UNIT_HOME_DISPATCHER_ID: {
    summary: "The address of its home node; 0 is none",
    type: integer("int", 0, 65_535),
  },
  EGTS_SERVICE_AUTH_METHOD: {
    summary: "How it asks for services; 1 is the simple way",
    type: integer("int", 0),
  },
  EGTS_SERVER_CHECK_IN_PERIOD: amount("Between attempts to connect", "s", 30),
  EGTS_SERVER_CHECK_IN_ATTEMPTS: { summary: "Attempts to connect", type: integer("int", 0), default: 5 },
  EGTS_SERVER_PACKET_TOUT: amount("The wait for a packet's confirmation", "s", 5),
  EGTS_SERVER_PACKET_RETRANSMIT_ATTEMPTS: {
    summary: "Resends of a packet",
    type: integer("int", 0),
    default: 3,
  },
  EGTS_UNIT_MIC_LEVEL: { summary: "The microphone's level", type: integer("int", 0, 10) },
  EGTS_UNIT_SPK_LEVEL: { summary: "The speaker's level", type: integer("int", 0, 10) },
} as const satisfies Table;
