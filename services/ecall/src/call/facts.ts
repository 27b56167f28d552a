import type { CallVehicle } from "@apnk/contracts/bus";
import { type Msd, type Position, positionsOf } from "@apnk/msd";
import type { Call, Part, Sender } from "./call.ts";

/** What a call's parts add up to. */
export interface Facts {
  sender: Sender;
  msd: Partial<Msd>;
  /** The vehicle's position, then up to two before it. */
  positions: Position[];
  positionTrusted: boolean;
  positionTimeMs: number | undefined;
  hasMsd: boolean;
  /** Empty once a sound MSD has come. */
  faults: string[];
  isTest: boolean;
  vehicle: CallVehicle | undefined;
}

export function factsOf(call: Call): Facts {
  const parts = call.parts.toReversed().sort(byTrust);
  const messages = parts.filter(({ kind }) => kind === "msd");
  // A sender that is not admitted cannot change what an admitted one has said, nor noise what makes sense.
  const [best] = messages;
  const heeded = messages.filter(
    ({ sender, isCredible }) => sender.verified === best?.sender.verified && isCredible === best.isCredible,
  );
  const msd = firstKnown(heeded.map((part) => part.msd ?? {}));
  const local = call.registration?.vehicle;
  return {
    sender: firstKnown(
      parts.map(({ sender }) => sender),
      { unitId: "", phone: "", language: "", link: "" },
    ) as Sender,
    msd,
    ...placeOf(heeded, parts),
    hasMsd: best !== undefined,
    faults: best?.faults ?? ["no MSD has come"],
    isTest: msd.testCall === true && best?.isCredible === true,
    vehicle:
      local && (local.registered || local.vin || local.brandAndModel)
        ? local
        : (call.vehicleFromPeer ?? local),
  };
}

/** Parts that this leaves equal stay in their order, which is the latest first. */
function byTrust(one: Part, other: Part): number {
  const rank = ({ sender, isCredible, faults, msd }: Part): number =>
    Number(sender.verified) * 4000 +
    Number(isCredible === true) * 2000 +
    Number(faults.length === 0) * 1000 +
    (msd?.messageId ?? 0);
  return rank(other) - rank(one);
}

function firstKnown<Fields extends object>(
  sources: Fields[],
  defaults: Partial<Fields> = {},
): Partial<Fields> {
  const isKnown = (value: unknown): boolean =>
    value !== undefined && value !== null && value !== "" && !(Array.isArray(value) && value.length === 0);
  const known = sources
    .toReversed()
    .flatMap((source) => Object.entries(source).filter(([, value]) => isKnown(value)));
  return { ...defaults, ...Object.fromEntries(known) };
}

/** A position goes with its own message's flag and deltas. With none, the end of the crash track stands in. */
function placeOf(
  messages: Part[],
  parts: Part[],
): Pick<Facts, "positions" | "positionTrusted" | "positionTimeMs"> {
  for (const { msd = {}, time, isCredible } of messages) {
    const positions = positionsOf(msd);
    if (positions.length === 0) continue;
    const positionTrusted = msd.positionTrusted === true && isCredible === true;
    // A position that is not trusted may be the last good one, of any age.
    return { positions, positionTrusted, positionTimeMs: positionTrusted && time ? time * 1000 : undefined };
  }
  const [fix] = parts
    .flatMap(({ fix, sender }) => (fix && sender.verified === parts[0]?.sender.verified ? [fix] : []))
    .sort((one, other) => other.timeMs - one.timeMs);
  return { positions: fix ? [fix] : [], positionTrusted: false, positionTimeMs: fix?.timeMs };
}
