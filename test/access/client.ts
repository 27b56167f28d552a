import { expect } from "vitest";

/** Makes a token, and gives its secret. */
export async function createToken(node, name, role, more = {}) {
  const { status, body } = await node.api("POST", "/api/v1/tokens", { name, role: `ROLE_${role}`, ...more });
  expect(status, body.message).toBe(200);
  return body.secret;
}

export function bearer(secret) {
  return { authorization: `Bearer ${secret}` };
}

/** A REST call with any token. The path is the part after /api/v1/. */
export async function callAs(node, secret, method, path, body) {
  const options = { method, headers: bearer(secret), body: JSON.stringify(body) };
  const reply = await fetch(node.url(`/api/v1/${path}`), options);
  return { status: reply.status, body: await reply.json() };
}
