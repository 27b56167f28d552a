import { useMemo } from "preact/hooks";
import { pause } from "../../api/persist.ts";
import type { Member } from "../../live/fleet.ts";
import { useSession } from "../../shell/session.ts";
import { useQuery } from "../../ui/use-query.ts";

const TYPING_MS = 250;
const SHORTEST_NUMBER = 3;

/** Names and groups are matched here. The node matches plates, VINs and other numbers, in either alphabet. */
export function useSearch(text: string): (member: Member) => boolean {
  const { api } = useSession();
  const query = text.trim().toLowerCase();
  const { data: found } = useQuery(
    async (signal) => {
      if (query.length < SHORTEST_NUMBER) return new Set();
      await pause(TYPING_MS, signal);
      const { matches } = await api.call("search", { query }, signal);
      return new Set(matches.map(({ unitId }) => unitId));
    },
    [query],
  );
  return useMemo(
    () =>
      ({ id, name, plate, group }) =>
        query === "" ||
        found?.has(id) === true ||
        `${id}\n${name}\n${plate}\n${group}`.toLowerCase().includes(query),
    [query, found],
  );
}
