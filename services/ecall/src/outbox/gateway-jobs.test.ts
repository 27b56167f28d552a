import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseConfig } from "@apnk/config";
import { DEFAULT_DIALECT, readRequest, writeReply } from "@apnk/system112";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Desk, msd } from "../testing/desk.ts";
import { connectGateway, gatewayJobs } from "./gateway-jobs.ts";

const DIALECT = {
  ...DEFAULT_DIALECT,
  namespace: "urn:region:77",
  operations: { ...DEFAULT_DIALECT.operations, sendCard: "putCard" },
};
const TLS = { ca: "cert.pem", cert: "cert.pem", key: "key.pem", serverName: "gateway.test" };
const directory = mkdtempSync(join(tmpdir(), "apnk-gateway-"));
const server = createServer({ requestCert: true }, async (incoming, response) => {
  if (incoming.headers.authorization !== `Basic ${btoa("era:secret")}`) return response.writeHead(401).end();
  const { operation, message } = await readRequest(incoming, DIALECT);
  return response.end(
    writeReply(
      operation,
      operation === "getReactions"
        ? reactionsTo(message)
        : { cardIdAccepted: { esgCardId: message.cardShortId } },
      DIALECT,
    ),
  );
});

/** It has lost the second card, and names the others by its own ids only. */
function reactionsTo({ card }) {
  if (card.some(({ esgCardId }) => esgCardId === "100002")) return { exception: { message: "no such card" } };
  return {
    reactionResult: card.map(({ esgCardId }) => ({ esgCardId, event: [{ eventType: 2, serviceType: 4 }] })),
  };
}

beforeAll(async () => {
  const options = "-x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=gateway.test";
  execFileSync("openssl", `req ${options} -out cert.pem -keyout key.pem`.split(" "), {
    cwd: directory,
    stdio: "pipe",
  });
  const [cert, key] = ["cert.pem", "key.pem"].map((name) => readFileSync(join(directory, name)));
  server.setSecureContext({ cert, key, ca: cert });
  await once(server.listen(0, "127.0.0.1"), "listening");
});

afterAll(() => {
  server.close().closeAllConnections();
  rmSync(directory, { recursive: true });
});

/** Three calls, delivered and then polled. */
async function exchange(changes = {}) {
  const url = `https://127.0.0.1:${server.address().port}/`;
  const gateway = {
    name: "main",
    url,
    user: "era",
    password: "secret",
    tls: TLS,
    namespace: DIALECT.namespace,
    operations: { sendCard: "putCard" },
    ...changes,
  };
  const config = parseConfig(
    JSON.stringify({ ecall: { gateways: gateway } }),
    join(directory, "apnk.yaml"),
    {},
  );
  const client = await connectGateway(config.ecall.gateways[0]);
  onTestFinished(() => client.close());
  const desk = new Desk();
  for (const unitId of ["1", "2", "3"]) desk.take(msd(), { unitId });
  for (const job of gatewayJobs("main", client, 360)) {
    const outcomes = await job.run(desk.calls);
    desk.apply((call, occasion) => outcomes[desk.calls.indexOf(call)](call, occasion));
  }
  return desk.ecalls;
}

test("cards go over mutual TLS, and one that the gateway has lost costs the others no results", async () => {
  expect((await exchange()).map(({ state, timeline }) => [state, timeline.at(-1).text])).toEqual([
    ["ECALL_STATE_ACCEPTED", "ambulance: departure"],
    ["ECALL_STATE_ACCEPTED", expect.stringMatching(/no such card$/)],
    ["ECALL_STATE_ACCEPTED", "ambulance: departure"],
  ]);
});

test.each([
  [{ tls: { ...TLS, ca: undefined } }, /SELF_SIGNED/],
  [{ tls: { ...TLS, serverName: "other.test" } }, /ALTNAME/],
  [{ password: "wrong" }, /check its user and password/],
])("with %j the card stays undelivered, and the cause is named", async (changes, cause) => {
  const [ecall] = await exchange(changes);
  expect(ecall).toMatchObject({ state: "ECALL_STATE_DELIVERING", lastError: expect.stringMatching(cause) });
});
