import { expect, it } from "vitest";
import { Fleet } from "./fleet.ts";
import { followFleet } from "./follow-fleet.ts";

it("forgets a unit and a plate that have left the registry", async () => {
  const fleet = new Fleet({});
  for (const id of ["1", "2", "3"]) fleet.member(id).plate = `old ${id}`;
  const page = {
    units: [{ id: "1" }, { id: "2" }],
    vehicles: [{ unitId: "2", numberPlate: "new 2" }],
    positions: [],
  };
  const ending = new AbortController();
  const api = {
    call: async (_method, _request, signal: AbortSignal) => {
      signal.throwIfAborted();
      return { cursor: "" };
    },
    pages: () => [page],
  };
  fleet.subscribe(() => ending.abort());
  await followFleet(api, fleet, ending.signal);
  expect([...fleet.members.values()].map(({ plate }) => plate)).toEqual(["", "new 2"]);
});
