import { expect, it } from "vitest";
import { PeerPasswords } from "./peer-passwords.ts";

const PEER = { address: 2, password: "right" };

function afterGuesses(count) {
  const clock = { nowMs: 0 };
  const passwords = new PeerPasswords(() => clock.nowMs);
  const tries = (password, host = "2001:db8::1", peer = PEER) =>
    passwords.areRight({ userName: "", password }, peer, host);
  for (let guess = 0; guess < count; guess++) expect(tries(`guess ${guess}`)).toBe(false);
  return { clock, tries };
}

it("lets a peer in at its tenth try, and as often as it likes after that", () => {
  const { tries } = afterGuesses(9);
  expect(Array.from({ length: 20 }, () => tries("right"))).not.toContain(false);
});

it("tries no password from a network for five minutes after ten wrong ones", () => {
  const { clock, tries } = afterGuesses(10);
  clock.nowMs = 299_999;
  expect([tries("right"), tries("right", "2001:db8::2")]).toEqual([false, false]);
  clock.nowMs = 300_000;
  expect(tries("right")).toBe(true);
});

it("does not hold guesses against another network, another peer or a new password", () => {
  const { tries } = afterGuesses(10);
  expect(tries("right", "192.0.2.1")).toBe(true);
  expect(tries("right", undefined, { ...PEER, address: 3 })).toBe(true);
  expect(tries("new", undefined, { ...PEER, password: "new" })).toBe(true);
});
