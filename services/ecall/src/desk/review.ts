import { invalid, normalisePhone, ServiceError } from "@apnk/contracts";
import { EcallEventKind, EcallVerdict, type ReviewEcallRequest } from "@apnk/contracts/v1";
import { type Call, type Details, note } from "../call/call.ts";
import { factsOf } from "../call/facts.ts";
import type { Occasion } from "../call/outcomes.ts";
import { advance, gatewayOf } from "../call/progress.ts";

// The filtering desk of order 293/525, items 3.1.3.4 and 3.1.3.7 of its rules.

/** An operator's act. */
export interface Act extends Occasion {
  by: string;
}

export function review(call: Call, request: ReviewEcallRequest, act: Act): void {
  const details = Object.entries(detailsOf(request));
  const notes = checkText("notes", request.notes, 1000);
  const hasVerdict = request.verdict !== EcallVerdict.ECALL_VERDICT_UNSPECIFIED;
  if (!hasVerdict && details.length === 0 && !notes) throw invalid("give a verdict, a detail or notes");
  if (call.route?.kind === "node") throw refusal(call, `is for node ${call.route.to} to handle`);

  const entry = { timeMs: act.nowMs, by: act.by };
  if (details.length > 0 || !hasVerdict) {
    const merged = Object.entries({ ...call.details, ...Object.fromEntries(details) });
    call.details = Object.fromEntries(merged.filter(([, value]) => value !== "" && value !== -1));
    const text = `added ${details.map(([name]) => name).join(", ") || "notes"}`;
    note(call, {
      ...entry,
      kind: EcallEventKind.ECALL_EVENT_KIND_DETAILS_ADDED,
      text,
      notes: hasVerdict ? "" : notes,
    });
  }
  if (request.verdict === EcallVerdict.ECALL_VERDICT_TRUE) {
    markTrue(call);
    note(call, { ...entry, kind: EcallEventKind.ECALL_EVENT_KIND_MARKED_TRUE, text: "marked true", notes });
  } else if (hasVerdict) {
    markFalse(call, act);
    note(call, { ...entry, kind: EcallEventKind.ECALL_EVENT_KIND_MARKED_FALSE, text: "marked false", notes });
  }
}

export function handOver(call: Call, rawNotes: string, { by, policy, nowMs }: Act): void {
  const notes = checkText("notes", rawNotes, 1000);
  if (call.verdict === "false") throw refusal(call, "is marked false; mark it true first");
  markTrue(call);
  advance(call, policy, nowMs);
  if (call.debt) Object.assign(call.debt, { isHandedOver: true, alarm: false });
  note(call, {
    timeMs: nowMs,
    kind: EcallEventKind.ECALL_EVENT_KIND_HANDED_OVER,
    text: "passed to System-112 by voice",
    by,
    notes,
  });
}

function markTrue(call: Call): void {
  if (factsOf(call).isTest) throw refusal(call, "is a test call, which never goes to System-112");
  call.verdict = "true";
}

/** A card that has left the desk may be with the gateway, even if no receipt has come. */
function markFalse(call: Call, { policy }: Act): void {
  if (call.isReleased && (call.acceptance || call.debt?.isHandedOver || gatewayOf(call, policy))) {
    throw refusal(call, "has gone to System-112 already; call it off there by voice");
  }
  call.verdict = "false";
  call.isReleased = false;
  call.debt = undefined;
}

function refusal({ shortId }: Call, reason: string): ServiceError {
  return new ServiceError("FAILED_PRECONDITION", `call ${shortId} ${reason}`);
}

/** Only those that the request names. */
function detailsOf(request: ReviewEcallRequest): Details {
  const { driverPhone, voiceChannelState } = request;
  const details: Details = {
    injuredPersons: checkCount("injuredPersons", request.injuredPersons, 127),
    numberOfPassengers: checkCount("numberOfPassengers", request.numberOfPassengers, 254),
    voiceChannelState: checkShape(
      "voiceChannelState",
      voiceChannelState === "unknown" ? "" : voiceChannelState,
      /^(none|duplex|simplex)$/,
      "none, duplex, simplex or unknown",
    ),
    declarantLanguageCode: checkShape(
      "declarantLanguageCode",
      request.declarantLanguageCode,
      /^[a-z]{2,3}$/,
      "two or three small letters, such as ru",
    ),
    driverPhone:
      driverPhone &&
      checkShape(
        "driverPhone",
        normalisePhone(driverPhone) ?? driverPhone,
        /^\+\d{10,15}$/,
        "a phone number, such as +79161234567",
      ),
    driverFullName: checkText("driverFullName", request.driverFullName, 200),
    vehicleLocationDescription: checkText(
      "vehicleLocationDescription",
      request.vehicleLocationDescription,
      1000,
    ),
  };
  return Object.fromEntries(Object.entries(details).filter(([, value]) => value !== undefined));
}

function checkCount(field: string, count: number | undefined, most: number): number | undefined {
  if (count === undefined || (count >= -1 && count <= most)) return count;
  throw invalid(`${field} must be from 0 to ${most}, or -1 for unknown`);
}

function checkShape(
  field: string,
  text: string | undefined,
  shape: RegExp,
  expected: string,
): string | undefined {
  if (!text || shape.test(text)) return text;
  throw invalid(`${field} must be ${expected}`);
}

function checkText(field: string, text: string | undefined, length: number): string | undefined {
  if (text === undefined || [...text].length <= length) return text?.trim();
  throw invalid(`${field} must be at most ${length} characters`);
}
