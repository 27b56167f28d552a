import { expect, it } from "vitest";
import { EXPIRY_GRACE_MS, findFaultsInCalls, findFaultsInCommands, findFaultsInRecords } from "./checks.ts";

const confirmed = (key) => ({ key, confirmedAtMs: 1 });
const ledger = (parts) => [{ unitId: 7, records: [], calls: [], answers: [], receipts: [], ...parts }];

it.each([
  [["a"], []],
  [["a", "b"], []],
  [["b"], ["confirmed records missing from node 2: 1, such as 7@a"]],
  [["a", "b", "b"], ["records stored twice on node 2: 1, such as 7@b"]],
  [["a", "c"], ["records on node 2 that no terminal made: 1, such as 7@c"]],
])("with a confirmed and b unconfirmed, judges the records %j", (stored, faults) => {
  const ledgers = ledger({ records: [confirmed("a"), { key: "b" }] });

  expect(findFaultsInRecords(ledgers, new Map([[7, stored]]), "node 2")).toEqual(faults);
});

it.each([
  [["1"], []],
  [[], ["confirmed calls that never reached System-112: 1, such as V"]],
  [["1", "2"], ["calls with more than one card: 1, such as V"]],
])("judges a confirmed call with the cards %j", (cardIds, faults) => {
  const ledgers = ledger({ calls: [confirmed("V"), { key: "W" }] });

  expect(findFaultsInCalls(ledgers, new Map([["V", new Set(cardIds)]]))).toEqual(faults);
});

const got = { key: "5", atMs: 100, isAfterConfirmation: false };

it.each([
  [undefined, "SUCCEEDED", { receipts: [got, got], answers: [confirmed("5")] }],
  [undefined, "EXPIRED", {}],
  ["after their expiry", "SUCCEEDED", { receipts: [{ ...got, atMs: 101 + EXPIRY_GRACE_MS }] }],
  ["after their confirmed receipt", "SUCCEEDED", { receipts: [got, { ...got, isAfterConfirmation: true }] }],
  ["lost or never ended", "SENT", {}],
  ["lost or never ended", undefined, {}],
  ["confirmed answer was lost", "EXPIRED", { receipts: [got], answers: [confirmed("5")] }],
  ["without reaching a terminal", "SUCCEEDED", {}],
])("finds %s in a command that ends %s", (fault, state, parts) => {
  const command = { key: "5", expiresAtMs: 100, state: state && `COMMAND_STATE_${state}` };

  expect(findFaultsInCommands(ledger(parts), [command], () => [])).toEqual(
    fault ? [expect.stringContaining(fault)] : [],
  );
});

it.each([
  ["before its expiry", 50, 0],
  ["after its expiry", 101 + EXPIRY_GRACE_MS, 1],
  ["after it came", 9001, 1],
])("judges a late command when HAProxy froze %s", (_, struckAtMs, count) => {
  const ledgers = ledger({ receipts: [{ ...got, atMs: 9000 }] });
  const command = { key: "5", expiresAtMs: 100, state: "COMMAND_STATE_EXPIRED" };
  const holdUps = [{ struckAtMs, liftedAtMs: Math.max(8990, struckAtMs) }];

  expect(findFaultsInCommands(ledgers, [command], () => holdUps)).toHaveLength(count);
});
