import { Inbox, type Methods } from "@apnk/contracts";
import type {
  AdmissionServiceDefinition,
  ArchiveServiceDefinition,
  Arrival,
  Delivery,
  Description,
  InboxServiceDefinition,
  Login,
  OidClaim,
  RefusalNote,
  Verdict,
} from "@apnk/contracts/bus";
import type { Clock, Log } from "@apnk/runtime";
import { Batcher, type BatcherOptions } from "./batcher.ts";

const MAX_DELIVERIES = 10_000;
const MAX_ARRIVALS = 1000;
const MAX_LOOKUPS = 500;
/** A password takes tens of milliseconds to check. */
const MAX_PASSWORDS = 8;

/** The services behind the dispatcher. */
export interface Services {
  admission: Methods<AdmissionServiceDefinition>;
  archive: Methods<ArchiveServiceDefinition>;
  inbox(name: Inbox): Methods<InboxServiceDefinition>;
  maxRequestBytes(): number;
}

export interface CountedDelivery extends Delivery {
  count: number;
}

/** A queue in front of each method that the dispatcher calls. */
export interface Gateways {
  /** Gives a status for each of the delivery's records. */
  store: Batcher<CountedDelivery, Uint8Array>;
  inboxes: Record<Inbox, Batcher<Arrival, Uint8Array>>;
  logIn: Batcher<Login, Verdict>;
  /** Apart, so that whoever guesses passwords cannot hold up other logins. */
  logInWithPassword: Batcher<Login, Verdict>;
  describe: Batcher<Description, true>;
  resolve: Batcher<OidClaim, Verdict>;
  noteRefusal: Batcher<RefusalNote, true>;
}

export function openGateways(
  { admission, archive, inbox, maxRequestBytes }: Services,
  clock: Clock,
  log: Log,
): Gateways {
  function gateway<Item, Result>(
    name: string,
    maxItems: number,
    send: BatcherOptions<Item, Result>["send"],
  ): Batcher<Item, Result> {
    return new Batcher({ name, maxItems, send, maxBytes: maxRequestBytes, clock, log });
  }

  const logIn = async (logins: Login[]): Promise<Verdict[]> => (await admission.logIn({ logins })).verdicts;

  const inboxGateway = (name: Inbox): Batcher<Arrival, Uint8Array> =>
    gateway(name, MAX_ARRIVALS, async (arrivals) => {
      const { statuses } = await inbox(name).take({ arrivals });
      return splitStatuses(statuses, arrivals);
    });

  return {
    inboxes: { command: inboxGateway(Inbox.command), ecall: inboxGateway(Inbox.ecall) },
    store: gateway("teledata", MAX_DELIVERIES, async (deliveries) => {
      const { statuses } = await archive.store({ deliveries });
      return splitStatuses(statuses, deliveries);
    }),
    logIn: gateway("auth", MAX_LOOKUPS, logIn),
    logInWithPassword: gateway("auth", MAX_PASSWORDS, logIn),
    describe: gateway("auth", MAX_LOOKUPS, async (descriptions) => {
      await admission.describe({ descriptions });
      return descriptions.map(() => true);
    }),
    resolve: gateway("auth", MAX_LOOKUPS, async (claims) => (await admission.resolve({ claims })).verdicts),
    noteRefusal: gateway("auth", MAX_LOOKUPS, async (notes) => {
      await admission.noteRefusals({ notes });
      return notes.map(() => true);
    }),
  };
}

function splitStatuses(statuses: Uint8Array, deliveries: { count: number }[]): Uint8Array[] {
  let end = 0;
  return deliveries.map(({ count }) => {
    end += count;
    return statuses.subarray(end - count, end);
  });
}
