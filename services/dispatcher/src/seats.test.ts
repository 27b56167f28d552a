import { expect, it } from "vitest";
import { Seats } from "./seats.ts";

it("closes the oldest strangers once their unfinished packets hold 16 MiB, and no terminal", () => {
  const seats = new Seats({ connections: 1000, connectionsPerAddress: 1000 });
  const closed = [];
  function seat(name, kind, unreadBytes) {
    const connection = {
      wire: { host: "192.0.2.1" },
      link: { unreadBytes },
      receipts: { parkedBytes: 0 },
      close: () => closed.push(name),
    };
    seats.add({ connection, party: { kind }, isStranger: kind === "anonymous" });
  }
  seat("a terminal", "terminal", 60_000);
  seat("one that has sent nothing yet", "anonymous", 0);
  for (let number = 1; number <= 258; number++) seat(number, "anonymous", 65_534);

  seats.reviewStrangers();

  expect(closed).toEqual([2, 1]);
});
