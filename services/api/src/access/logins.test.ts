import { ServiceError } from "@apnk/contracts";
import { Attempts } from "@apnk/runtime";
import { expect, test } from "vitest";
import { IssuedTokens, RECHECK_MS } from "./issued-tokens.ts";
import { Logins } from "./logins.ts";

const away = () => Promise.reject(new Error("Redis is away"));
const NO_REDIS = { get: away, multi: () => ({ incr: () => ({ pexpire: () => ({ exec: away }) }) }) };

function setUp(adminToken) {
  const auth = { token: { name: "desk" }, isDown: false, nowMs: 0 };
  const findToken = async () => {
    if (auth.isDown) throw new ServiceError("UNAVAILABLE", "down");
    return { token: auth.token };
  };
  const nowMs = () => auth.nowMs;
  const failures = new Attempts(NO_REDIS, "token", { attempts: 2, windowMs: 600_000 });
  const logins = new Logins({
    adminToken,
    issued: new IssuedTokens(findToken, nowMs),
    failures,
    audit: { note() {} },
    nowMs,
  });
  const logIn = (secret, address = "192.0.2.1") =>
    logins.logIn(`Bearer ${secret}`, address).then(
      ({ token }) => token.name,
      ({ status }) => status,
    );
  return { auth, logIn };
}

test("a blocked address cannot tell that it has guessed a short admin token", async () => {
  const { logIn } = setUp("short");
  expect(await logIn("short", "2001:db8::1")).toBe("admin");
  for (const host of [2, 3]) expect(await logIn("guess", `2001:db8::${host}`)).toBe("UNAUTHENTICATED");
  for (const secret of ["guess", "short"])
    expect(await logIn(secret, "2001:db8:0:0:1::4")).toBe("RESOURCE_EXHAUSTED");
  for (const address of ["2001:db8::1", "2001:db8:0:1::1"])
    expect(await logIn("short", address)).toBe("admin");
});

test("a long admin token and an issued one get in from a blocked address", async () => {
  const { logIn } = setUp("a".repeat(32));
  await Promise.all([logIn("guess"), logIn("guess")]);
  expect(await logIn("guess", "::ffff:192.0.2.1")).toBe("RESOURCE_EXHAUSTED");
  expect([await logIn("a".repeat(32)), await logIn("apnk_1")]).toEqual(["admin", "desk"]);
});

test("a revocation whose announcement was lost takes effect at the next recheck", async () => {
  const { auth, logIn } = setUp("x");
  expect(await logIn("apnk_1")).toBe("desk");
  Object.assign(auth, { token: { name: "desk", revokedAt: new Date() }, nowMs: RECHECK_MS });
  expect(await logIn("apnk_1")).toBe("UNAUTHENTICATED");
});

test("a token in use outlasts five minutes without auth, and no more", async () => {
  const { auth, logIn } = setUp("x");
  await logIn("apnk_1");
  Object.assign(auth, { isDown: true, nowMs: 290_000 });
  expect(await logIn("apnk_1")).toBe("desk");
  auth.nowMs = 301_000;
  expect(await logIn("apnk_1")).toBe("UNAVAILABLE");
});
