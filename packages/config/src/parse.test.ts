import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ConfigError, parseConfig, trialConfig } from "./index.ts";

const parse = (source, environment = {}) => parseConfig(source, "apnk.yaml", environment);
const variable = (name) => `\${${name}}`;
const peerWith = (line) => `peers:\n  - address: 2\n    ${line}\n`;

function errorOf(source, environment) {
  try {
    parse(source, environment);
  } catch (error) {
    expect(error).toBeInstanceOf(ConfigError);
    return error.message;
  }
  return "";
}

describe("the defaults", () => {
  it.for(["", "# nothing yet\n", "listen:\nterminals:\npeers:\n"])(
    "of %j are closed, on loopback",
    (source) => {
      expect(parse(source)).toMatchObject({
        address: 1,
        terminals: { admit: "registered" },
        listen: {
          egts: [{ at: { host: "127.0.0.1", port: 4629 }, version: 1 }],
          http: { host: "127.0.0.1", port: 8080 },
          grpc: { host: "127.0.0.1", port: 50_051 },
        },
        link: { responseTimeoutSeconds: 5, resendAttempts: 3, reconnectSeconds: 30, loginTimeoutSeconds: 6 },
        peers: [],
      });
    },
  );

  it("with no file differ only in admitting any terminal", () => {
    expect(trialConfig()).toEqual({ ...parse(""), terminals: { admit: "open" } });
  });
});

describe("a value", () => {
  it("is read as its key says, not as YAML would guess", () => {
    const config = parse(`
      address: 010
      listen: { egts: ["[::]:1", { at: "gps.example:2", version: 2 }] }
      link: { responseTimeoutSeconds: 0.5 }
      peers: { address: 2, user: no, password: 007, from: 192.0.2.0/24 }`);

    expect(config).toMatchObject({
      address: 10,
      listen: {
        egts: [{ at: { host: "::", port: 1 } }, { at: { host: "gps.example", port: 2 }, version: 2 }],
      },
      link: { responseTimeoutSeconds: 0.5 },
      peers: [
        { user: "no", password: "007", from: [{ address: "192.0.2.0", prefixLength: 24 }], allow: ["data"] },
      ],
    });
  });
});

describe("an error names the line and the key", () => {
  it.for([
    ["\nadress: 2", "2: adress is not a known key; the keys here are address, "],
    ["link:\n  ttl: 1\n\n  # slow\n  timeout: 9", "5: link.timeout is not a known key"],
    [peerWith("pasword: x"), "3: peers[0].pasword is not a known key"],
    ["address: 65536", "1: address must be a whole number from 0 to 65535"],
    ["\naddress:", "2: address must be a whole number"],
    ["address: 1e3", "1: address must be a whole number"],
    ["address: [1]", "1: address must be a single value"],
    ["link: 5", "1: link must be a section"],
    ["- address", "1: the file must be a section"],
    ["terminals:\n  admit: all", "2: terminals.admit must be one of: open, registered"],
    ["listen:\n  http: 8080", "2: listen.http must be host:port"],
    ["listen:\n  egts:\n    - a:1\n    - a:65536", "4: listen.egts[1]"],
    ["listen:\n  http: 127.0.0.1:4629", "2: listen.http has the address of another listener"],
    ["servers:\n  redis: nats://a", "2: servers.redis must be a URL that starts with redis://"],
    ["servers:\n  tls: { key: a.key }", "2: servers.tls needs both cert and key"],
    ["sms:\n  { connect: a:1, systemId: a, password: b, tls: { cert: a } }", "2: sms.tls needs both"],
    ["address: 1\naddress: 2", "2: this key is given twice"],
    ["link:\n\tttl: 1", "2: not valid YAML"],
    ["\npeers:\n  - password: x", "3: peers[0].address is required"],
    [peerWith("from: 192.0.2.0/33"), "3: peers[0].from[0] must be an IP address"],
    [peerWith("password:"), "3: peers[0].password must not be empty"],
    [peerWith("did: 5"), "2: peers[0].from or password is required"],
    [`address: 2\n${peerWith("password: x")}`, "3: peers[0].address is this node's own address"],
    [
      `${peerWith("password: x")}  - { address: 2, password: y }`,
      "4: peers[1].address is the address of an earlier",
    ],
    [
      `${peerWith("password: x")}  - { address: 3, did: 2, password: y }`,
      "4: peers[1].did is the DID of an earlier",
    ],
  ])("of %j", ([source, expected]) => {
    expect(errorOf(source)).toContain(`apnk.yaml:${expected}`);
  });

  it("of every fault, in the order of the file", () => {
    const lines = errorOf("log: { level: loud }\nextra: 1\naddress: x").split("\n");
    expect(lines.map((line) => line.split(" ", 2).join(" "))).toEqual([
      "apnk.yaml:1: log.level",
      "apnk.yaml:2: extra",
      "apnk.yaml:3: address",
    ]);
  });

  it("of an empty list of NATS servers", () => {
    expect(errorOf("servers:\n  nats: []")).toContain("apnk.yaml:2: servers.nats");
  });

  it("of a user name that two peers share", () => {
    const peer = (address) => `  - { address: ${address}, user: depot, password: p${address} }\n`;
    expect(errorOf(`peers:\n${peer(2)}${peer(3)}`)).toContain("apnk.yaml:3: peers[1].user");
  });
});

describe("a variable", () => {
  it("is filled in, or its fallback is", () => {
    const source = `address: ${variable("NODE")}\nlisten:\n  http: ${variable("HOST:-localhost")}:${variable("PORT:-1")}`;
    expect(parse(source, { NODE: "7", HOST: "", PORT: "81" })).toMatchObject({
      address: 7,
      listen: { http: { host: "localhost", port: 81 } },
    });
  });

  it("that is not set is named, with its line", () => {
    expect(errorOf(peerWith(`password: ${variable("PEER")}`))).toBe(
      "apnk.yaml:3: peers[0].password needs the environment variable PEER, which is not set",
    );
    expect(errorOf(peerWith(`password: ${variable("PEER")}`), { PEER: "" })).toMatch(/which is empty$/);
  });

  it("is left alone after a second dollar sign, and in a comment", () => {
    const [peer] = parse(peerWith(`password: $${variable("A")} # ${variable("B")}`)).peers;
    expect(peer.password).toBe(variable("A"));
  });

  it("is taken as it is, whatever it holds", () => {
    const piece = fc.constantFrom("a", "\\", ": ", " #", '"', "'", "$&", variable("A"), "[", "*");
    const property = fc.property(fc.string({ unit: piece, minLength: 1, maxLength: 8 }), (value) => {
      expect(parse(peerWith(`password: ${variable("A")}`), { A: value }).peers[0].password).toBe(value);
    });
    fc.assert(property, { seed: 285, numRuns: 50 });
  });
});

describe("a secret is not quoted in an error", () => {
  it.for([
    ...["!hunter2", "*hunter2", "|hunter2", ">hunter2", "@hunter2", "%hunter2", '"hunter2', "'a'hunter2"],
    ...["[hunter2", "[hunter2]", "a: hunter2", "hunter2".repeat(5), "!!hunter2", "!a!hunter2", "!<hunter2"],
  ])("when it is written %s", (secret) => {
    const message = errorOf(peerWith(`password: ${secret}`));
    expect(message).toMatch(/^apnk\.yaml/);
    expect(message).not.toContain("hunter2");
  });

  it("when it is in a bad URL, or comes from a variable", () => {
    const source = `address: ${variable("A")}\nservers:\n  postgres: mysql://root:hunter2@db`;
    const message = errorOf(source, { A: "hunter2" });
    expect(message.split("\n")).toHaveLength(2);
    expect(message).not.toContain("hunter2");
  });

  it("when the space after its key is missing", () => {
    expect(errorOf("peers: [{ address: 2, password:hunter2 }]")).not.toContain("hunter2");
  });
});
