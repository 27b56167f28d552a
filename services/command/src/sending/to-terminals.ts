import { encodePart, spanOfPart } from "@apnk/commands";
import type { Methods } from "@apnk/contracts";
import type { Parcel, Posting, TerminalServiceDefinition } from "@apnk/contracts/bus";
import { Priority, Service } from "@apnk/egts";
import type { Queryable, Terminals } from "@apnk/runtime";
import { type Entry, isAnswerable } from "../queue/entry.ts";
import type { Errand } from "../queue/ledger.ts";
import { renumber } from "../queue/wire.ts";
import { readPieces } from "../storage/files.ts";
import { batchesOf } from "./batches.ts";

type Post = Extract<Errand, { kind: "post" }>;

export interface TerminalPorts {
  database: Queryable;
  terminals: Terminals;
  dispatcherAt(instance: string): Methods<TerminalServiceDefinition>;
}

/** Runs the errands that go to this node's own terminals. A posting that is lost here is found out by its check. */
export function carryToTerminals(
  { database, terminals, dispatcherAt }: TerminalPorts,
  errands: readonly Errand[],
): Promise<unknown>[] {
  // A later change in the same commit may have ended the entry.
  const posts = errands
    .filter((errand) => errand.kind === "post")
    .filter(({ entry }) => entry.custody.at === "link");
  const withdrawals = errands.filter((errand) => errand.kind === "withdraw");
  const replies = errands.filter((errand) => errand.kind === "reply");
  return [
    ...batchesOf(withdrawals, ({ instance }) => instance).map(([at, batch]) =>
      dispatcherAt(at).post({ postings: [], withdrawnTags: batch.map(({ tag }) => tag) }),
    ),
    ...batchesOf(posts, ({ link }) => link.instance).map(async ([at, batch]) => {
      const postings = [...commandPostings(batch), ...(await filePostings(database, batch))];
      await dispatcherAt(at).post({ postings, withdrawnTags: [] });
    }),
    ...(replies.length > 0
      ? [terminals.send(replies.map(({ unitId, data }) => commandParcel(unitId, data)))]
      : []),
  ];
}

function commandParcel(unitId: string, data: Uint8Array): Parcel {
  return { unitId, service: Service.commands, data, priority: Priority.highest, sendByMs: 0 };
}

function commandPostings(posts: readonly Post[]): Posting[] {
  const parcelOf = (entry: Entry): Parcel => ({
    ...commandParcel(entry.unitId, renumber(entry.data, entry.cid)),
    sendByMs: entry.expiresAtMs,
    commandId: isAnswerable(entry) ? entry.cid : undefined,
  });
  return posts.flatMap(({ entry, tag }) => (entry.file ? [] : [{ tag, parcel: parcelOf(entry) }]));
}

async function filePostings(database: Queryable, posts: readonly Post[]): Promise<Posting[]> {
  const parts = posts.flatMap(({ entry, tag }) => {
    const { file, batchId = "" } = entry;
    if (!file?.cut) return [];
    const { header, cut } = file;
    const number = file.confirmedParts + 1;
    return [{ entry, tag, header, cut, number, batchId, ...spanOfPart(header, cut, number) }];
  });
  const pieces = await readPieces(database, parts);
  return parts.flatMap(({ entry: { unitId, expiresAtMs }, tag, header, cut, number }, index) => {
    const piece = pieces[index];
    if (!piece) return [];
    const data = encodePart(header, cut, number, piece);
    return [
      {
        tag,
        parcel: { unitId, service: Service.firmware, data, priority: Priority.low, sendByMs: expiresAtMs },
      },
    ];
  });
}
