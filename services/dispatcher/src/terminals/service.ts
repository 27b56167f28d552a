import type { Methods } from "@apnk/contracts";
import type { ParcelResult, TerminalServiceDefinition } from "@apnk/contracts/bus";
import type { PostOffice } from "./post-office.ts";

export function terminalService(office: PostOffice): Methods<TerminalServiceDefinition> {
  return {
    locate: async ({ unitIds }) => ({ links: unitIds.flatMap((unitId) => office.linkOf(unitId) ?? []) }),

    send: async ({ parcels }) => ({
      results: await Promise.all(
        parcels.map((parcel) => new Promise<ParcelResult>((done) => office.send(parcel, done))),
      ),
    }),

    async post({ postings, withdrawnTags }) {
      for (const tag of withdrawnTags) office.withdraw(tag);
      for (const { tag, parcel } of postings) if (parcel) office.post(tag, parcel);
      return {};
    },

    trace: async ({ tags }) => ({ heldTags: tags.filter((tag) => office.holds(tag)) }),
  };
}
