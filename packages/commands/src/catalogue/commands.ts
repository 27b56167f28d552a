import { integer } from "../values.ts";
import { Expiry, type Table, type Traits } from "./definition.ts";

const OUTPUTS = integer("ushort");
const query = (summary: string): Traits => ({ summary, isReadOnly: true });

export const COMMANDS = {
  // Annex 7, tables 19 and 20
  EGTS_FLEET_DOUT_ON: {
    summary: "Switch on the outputs whose bits are set; bit 0 is output 1. Answers with all outputs",
    type: OUTPUTS,
    expirySeconds: Expiry.brief,
  },
  EGTS_FLEET_DOUT_OFF: {
    summary: "Switch off the outputs whose bits are set. Answers with all outputs",
    type: OUTPUTS,
    expirySeconds: Expiry.brief,
  },
  EGTS_FLEET_GET_DOUT_DATA: { ...query("Answer with the outputs, a bit for each"), answerType: OUTPUTS },
  EGTS_FLEET_GET_POS_DATA: query("Send a position as teledata"),
  EGTS_FLEET_GET_SENSORS_DATA: query("Send a position with the digital and analog inputs"),
  EGTS_FLEET_GET_LIN_DATA: query("Send a position with the loop inputs"),
  EGTS_FLEET_GET_CIN_DATA: query("Send a position with the counters"),
  EGTS_FLEET_GET_STATE: query("Send a position with the terminal's state"),
  EGTS_FLEET_ODOM_CLEAR: { summary: "Reset the odometer", needsCode: true },

  // Annex 8, table 13
  EGTS_ECALL_REQ: {
    summary: "Make an emergency call: 0 manual, 1 automatic",
    type: integer("byte", 0, 1),
    isForSms: true,
    expirySeconds: Expiry.short,
  },
  EGTS_ECALL_MSD_REQ: {
    summary: "Send an MSD again; MID 0 is a new one. Transport: 0 any, 1 voice, 2 SMS, 3 packet data",
    type: {
      kind: "fields",
      fields: [
        { name: "MID", type: integer("int", 0) },
        { name: "transport", type: integer("byte", 0, 3) },
      ],
    },
    isForSms: true,
    expirySeconds: Expiry.short,
  },

  // GOST R 54619 and GOST 33472
  EGTS_RAW_DATA: {
    summary: "Pass bytes to the module at the given address",
    type: { kind: "binary" },
    expirySeconds: Expiry.short,
  },
  EGTS_TEST_MODE: {
    summary: "Start (1) or stop (0) the self-test",
    type: integer("byte", 0, 1),
    expirySeconds: Expiry.short,
  },
  EGTS_SELF_TEST_RESULT: {
    summary: "The result of a self-test, listed among the terminal's messages",
    answerType: { kind: "string" },
    isFromTerminal: true,
  },
  EGTS_TEST_GET_ERRORS: { ...query("Answer with the error flags"), answerType: { kind: "binary" } },
  EGTS_TEST_CLEAR_ERRORS: { summary: "Clear the error flags", needsCode: true },
  EGTS_CONFIG_RESET: { summary: "Return to the factory settings", needsCode: true },
  EGTS_SET_AUTH_CODE: {
    summary: "Change the authorisation code",
    type: { kind: "string" },
    needsCode: true,
    isSecret: true,
  },
  EGTS_RESTART: { summary: "Restart the terminal", needsCode: true },
  EGTS_ACCEL_DATA: { summary: "Send the acceleration profile of a crash" },
  EGTS_TRACK_DATA: { summary: "Send the track around a crash" },
} as const satisfies Table;
