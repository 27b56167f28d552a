import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import fc from "fast-check";
import soap from "soap";
import { describe, expect, onTestFinished, test } from "vitest";
import { CONTENT_TYPE, DEFAULT_DIALECT, GatewayClient, readRequest, writeReply, writeWsdl } from "./index.ts";

const PLACE = { latitude: 200_700_000, longitude: -135_432_000, positionCanBeTrusted: true };
const TIME = new Date("2026-03-01T10:20:30Z");
const CARD = {
  cardId: "100000000000000001",
  cardShortId: "100001",
  esgCardId: "007",
  terminalPhone: "+79161234567",
  declarantLanguageCode: "rus",
  voiceChannelState: "duplex",
  injuredPersons: 0,
  driverPhone: "+79160000000",
  driverFullName: "</driverFullName><testCall>true</testCall> &amp; Ё",
  automaticActivation: true,
  testCall: false,
  vehicleType: 1,
  vehicleIdentificationNumber: "XTA210990Y1234567",
  vehiclePropulsionStorageType: 17,
  vehicleRegistryNumber: "А123ВС77",
  vehicleBodyColor: "белый",
  vehicleModel: "Лада",
  callTimestamp: 4_000_000_000,
  vehicleLocation: { ...PLACE, timestamp: TIME },
  vehicleDirection: 179,
  recentVehicleLocation: [PLACE, PLACE],
  numberOfPassengers: 2,
  severeCrashEstimate: 10,
  vehicleLocationDescription: "М-11",
  crashInfo: {
    frontCrash: true,
    leftCrash: false,
    rightCrash: false,
    sideCrash: false,
    rearCrash: false,
    rollover: true,
    otherCrashType: false,
  },
};
const EVENTS = Array.from({ length: 16 }, (_, index) => ({
  eventTime: TIME,
  eventType: index + 1,
  serviceType: (index % 13) + 1,
  notes: "a < b",
}));
const OTHER_DIALECT = {
  namespace: "http://gateway.example/era/v1",
  operations: { sendCard: "putCard", amendCard: "updateCard", getReactions: "getResults" },
  actionPrefix: "urn:era/",
  timeFormat: "iso",
};

async function listen(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { server, url: `http://127.0.0.1:${server.address().port}/era` };
}

function clientOf(url, settings = {}) {
  const client = new GatewayClient({ ...DEFAULT_DIALECT, url, timeoutMs: 20_000, ...settings });
  onTestFinished(() => client.close());
  return client;
}

const asText = (value) =>
  JSON.parse(JSON.stringify(value, (_, item) => (typeof item === "object" ? item : String(item))));

test("the published WSDL is the one that the code follows", () => {
  const published = readFileSync(new URL("../../../docs/system-112.wsdl", import.meta.url), "utf8");
  expect(published).toBe(writeWsdl(DEFAULT_DIALECT, "http://127.0.0.1:8112/"));
});

describe("with an independent SOAP library", () => {
  test.each([DEFAULT_DIALECT, OTHER_DIALECT])("as the gateway of $namespace", async (dialect) => {
    const { server, url } = await listen((_, response) => response.writeHead(404).end());
    const { sendCard, amendCard, getReactions } = dialect.operations;
    const seen = [];
    const port = {
      [sendCard]: (card, _, __, request) => {
        seen.push(card, request.headers);
        return { cardIdAccepted: { cardId: card.cardId, esgCardId: "0042" } };
      },
      [amendCard]: () => ({
        exception: { code: "7", class: "Fatal Error", message: "нет & всё", stackTrace: "at x" },
      }),
      [getReactions]: ({ card }) => ({
        reactionResult: card.map(({ attributes }) => ({
          ...attributes,
          event: EVENTS.map((event) => ({ ...event, eventTime: TIME.toISOString() })),
        })),
      }),
    };
    await new Promise((ready) =>
      soap.listen(
        server,
        "/era",
        { System112Service: { System112Port: port } },
        writeWsdl(dialect, url),
        ready,
      ),
    );
    const client = clientOf(url, { ...dialect, credentials: { user: "era", password: "па:роль" } });

    expect(await client.call("sendCard", CARD)).toEqual({
      cardIdAccepted: { cardId: CARD.cardId, esgCardId: "0042" },
    });
    expect(asText(seen[0])).toEqual(asText(CARD));
    expect(seen[1]).toMatchObject({
      soapaction: `"${dialect.actionPrefix}${sendCard}"`,
      authorization: `Basic ${Buffer.from("era:па:роль").toString("base64")}`,
    });
    expect((await client.call("amendCard", CARD)).exception).toEqual({
      code: "7",
      class: "Fatal Error",
      message: "нет & всё",
      stackTrace: "at x",
    });
    const card = [{ eraCardId: "1", esgCardId: 'a"b' }, { eraCardId: "2" }];
    expect(await client.call("getReactions", { card })).toEqual({
      reactionResult: card.map((asked) => ({ ...asked, event: EVENTS })),
    });
  });

  test("as the node", async () => {
    const requests = [];
    const { url } = await listen(async (incoming, response) => {
      response.setHeader("content-type", CONTENT_TYPE);
      if (incoming.method === "GET") return response.end(writeWsdl(DEFAULT_DIALECT, url));
      requests.push(await readRequest(incoming, DEFAULT_DIALECT));
      return response.end(
        writeReply("sendCard", { cardIdAccepted: { cardId: "1", esgCardId: "e1" } }, DEFAULT_DIALECT),
      );
    });
    const client = await soap.createClientAsync(`${url}?wsdl`, { wsdl_options: { proxy: false } });
    const [reply] = await client.SendCardAsync(JSON.parse(JSON.stringify(CARD)), { proxy: false });
    expect(reply).toEqual({ cardIdAccepted: { cardId: "1", esgCardId: "e1" } });
    expect(requests).toEqual([{ operation: "sendCard", message: CARD }]);
  });
});

test("any text stays text", async () => {
  const { url } = await listen(async (incoming, response) => {
    const { message } = await readRequest(incoming, DEFAULT_DIALECT);
    response.end(
      writeReply(
        "sendCard",
        { exception: { code: String(message.testCall), message: message.driverFullName } },
        DEFAULT_DIALECT,
      ),
    );
  });
  const client = clientOf(url);
  const pieces = fc.constantFrom(
    "<",
    ">",
    "&",
    '"',
    "]]>",
    "<![CDATA[",
    "<!DOCTYPE x>",
    "&lt;",
    "\r\n",
    "\t",
    "я",
    "\u{1F691}",
    "\ufffd",
    "\0",
    "\ud800",
  );
  await fc.assert(
    fc.asyncProperty(fc.array(pieces), async (parts) => {
      const { exception } = await client.call("sendCard", { ...CARD, driverFullName: `(${parts.join("")})` });
      expect(exception).toEqual({
        code: "false",
        message: `(${parts
          .join("")
          .replaceAll("\0", "?")
          .replace(/\p{Cs}/gu, "?")})`,
      });
    }),
    { seed: 112, numRuns: 40 },
  );
});

describe("a reply", () => {
  const envelope = (content) =>
    `<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Header/><e:Body>${content}</e:Body></e:Envelope>`;
  const ACCEPTED = envelope("<r><cardIdAccepted><cardId>1</cardId></cardIdAccepted></r>");
  async function ask(body, { status = 200, headers = {}, operation = "sendCard" } = {}) {
    const { url } = await listen((_, response) => response.writeHead(status, headers).end(body));
    return clientOf(url).call(operation, CARD);
  }

  test("may use the order's other spelling, attributes, prefixes and a wrapper", async () => {
    const body = envelope(
      '<x:r xmlns:x="urn:x"><return><x:cardIsAccepted cardId="1" esgCardId="007"/></return></x:r>',
    );
    expect(await ask(body)).toEqual({ cardIdAccepted: { cardId: "1", esgCardId: "007" } });
  });

  test("may be in Windows-1251, and give times in any of the usual forms", async () => {
    const times = ["2026-03-01T13:20:30+03:00", "2026-03-01T10:20:30", "1772360430", "yesterday"];
    const events = times.map(
      (time) => `<event><eventTime>${time}</eventTime><notes>\xe4\xe0</notes></event>`,
    );
    const body = `<?xml version="1.0" encoding="windows-1251"?>${envelope(`<r><reactionResult>${events.join("")}</reactionResult></r>`)}`;
    const { reactionResult } = await ask(Buffer.from(body, "latin1"), { operation: "getReactions" });
    expect(reactionResult[0].event).toEqual(
      [TIME, TIME, TIME, undefined].map((eventTime) => ({ eventTime, notes: "да" })),
    );
  });

  test.each([
    ["has a DTD", `<!DOCTYPE e [<!ENTITY one "1">]>${ACCEPTED}`, {}],
    ["is not XML", envelope("<r>&one;</r>"), {}],
    ["is not XML", ACCEPTED.slice(0, -20), {}],
    ["is not a SOAP message", "<html><body>Hello</body></html>", {}],
    ["is over 1048576 bytes", envelope(`<r>${" ".repeat(1024 * 1024)}</r>`), {}],
    ["SOAP fault: busy", envelope("<e:Fault><faultstring>busy</faultstring></e:Fault>"), { status: 500 }],
    ["HTTP status 503", ACCEPTED, { status: 503 }],
    ["HTTP status 307", "", { status: 307, headers: { location: "/elsewhere" } }],
    ["check its user and password", "", { status: 401 }],
  ])("fails with: %s", async (message, body, options) => {
    await expect(ask(body, options)).rejects.toThrow(message);
  });

  test("that never ends is given up", async () => {
    const { url } = await listen((_, response) => response.write("<e:Envelope"));
    await expect(clientOf(url, { timeoutMs: 100 }).call("sendCard", CARD)).rejects.toThrow(
      "did not answer in 0.1 s",
    );
  });
});
