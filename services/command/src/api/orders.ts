import { createHash } from "node:crypto";
import { CommandError, compose, composeHeader, Expiry, summarise } from "@apnk/commands";
import { type Caller, invalid } from "@apnk/contracts";
import type { SendCommandRequest, SendFileRequest } from "@apnk/contracts/v1";
import type { Channel, Draft } from "../queue/entry.ts";
import { encodeCommand } from "../queue/wire.ts";
import type { Key } from "../storage/keys.ts";

const MAX_KEY_LENGTH = 200;
const LEAST_EXPIRY_SECONDS = 0.1;

/** A request that has been checked, ready for any unit's queue. */
export interface Order {
  draft: Omit<Draft, "unitId" | "expiresAtMs">;
  lifetimeMs: number;
}

export function orderOfCommand(request: SendCommandRequest, caller: Caller): Order {
  const { command, type } = checked(() => compose(request));
  const summary = summarise(command, type);
  return {
    draft: {
      kind: command.request ? "command" : "text",
      data: encodeCommand(command),
      summary,
      sender: caller.name,
      channel: channelOf(request.channel),
    },
    lifetimeMs: lifetimeOf(request.expiresInSeconds ?? summary.expirySeconds),
  };
}

export function orderOfFile(request: SendFileRequest, caller: Caller): Order {
  const header = checked(() => composeHeader(request));
  const action = request.type.toLowerCase() || "firmware";
  const summary = {
    name: header.fileName,
    action,
    isSecret: false,
    isQuery: false,
    expirySeconds: Expiry.long,
  };
  const file = { header, sizeBytes: request.content.length, confirmedParts: 0, isResuming: false };
  return {
    draft: { kind: "file", summary, file, sender: caller.name },
    lifetimeMs: lifetimeOf(request.expiresInSeconds ?? Expiry.long),
  };
}

/** `request` is all that makes the request what it is, as bytes. */
export function keyOf(
  caller: Caller,
  key: string,
  method: string,
  request: () => Uint8Array,
): Key | undefined {
  if (key === "") return undefined;
  if (key.length > MAX_KEY_LENGTH)
    throw invalid(`idempotencyKey must be at most ${MAX_KEY_LENGTH} characters`);
  return {
    key: JSON.stringify([caller.name, key]),
    digest: createHash("sha256").update(method).update(request()).digest("base64"),
  };
}

function channelOf(name: string): Channel | undefined {
  if (name === "" || name === "link" || name === "sms") return name || undefined;
  throw invalid("channel must be link or sms");
}

function lifetimeOf(seconds: number): number {
  if (seconds >= LEAST_EXPIRY_SECONDS && seconds <= Expiry.longest) return Math.round(seconds * 1000);
  throw invalid(`expiresInSeconds must be from ${LEAST_EXPIRY_SECONDS} to ${Expiry.longest}`);
}

function checked<Result>(work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof CommandError ? invalid(error.message) : error;
  }
}
