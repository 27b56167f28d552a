import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import type { TestNode } from "@apnk/testkit";
import { credentials, loadPackageDefinition, status } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { validate } from "@readme/openapi-parser";
import { Ajv2020 } from "ajv/dist/2020.js";
import { protoPath } from "grpc-health-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { METHODS } from "./grpc-client.ts";
import { shareNode } from "./shared-node.ts";
import { ALL_SENSORS, store, track } from "./traffic.ts";

const BUF = fileURLToPath(new URL("../../packages/contracts/node_modules/.bin/buf", import.meta.url));

let node: TestNode;
let document: object;

shareNode({}, async (started) => {
  node = started;
  await store(node, 1, track(2, ALL_SENSORS));
  document = await (await fetch(node.url("/openapi.json"))).json();
});

describe("the OpenAPI file", () => {
  test("is valid", async () => {
    expect(await validate(structuredClone(document))).toMatchObject({ valid: true, warnings: [] });
  });

  test("has the comments of the .proto files", () => {
    const { get, put } = document.paths["/api/v1/units/{unitId}"];
    expect(put.description).toMatch(/^Registers a unit, or changes/);
    expect(get.parameters).toMatchObject([{ name: "unitId", in: "path", description: "An id or an alias." }]);
    expect(document.components.schemas.Terminal.description).toMatch(/^What a terminal said of itself/);
    expect(document.components.schemas.Role.description).toContain("`ROLE_ADMINISTRATOR`: Everything.");
  });

  test.each(["units", "units/{unitId}/positions", "peers", "self"])(
    "describes the real reply of %s",
    async (path) => {
      const { schema } = document.paths[`/api/v1/${path}`].get.responses[200].content["application/json"];
      const closed = Object.entries(document.components.schemas).map(([name, one]) => [
        name,
        { ...one, additionalProperties: false },
      ]);
      const ajv = new Ajv2020({ strict: false, validateFormats: false });
      const reply = await node.get(`/api/v1/${path.replace("{unitId}", "1")}`);
      ajv.validate({ ...schema, components: { schemas: Object.fromEntries(closed) } }, reply);
      expect(ajv.errors).toBeNull();
    },
  );
});

describe("reflection, as buf curl uses it,", () => {
  async function bufCurl(path, ...options) {
    const url = `http://127.0.0.1:${node.ports.grpc}${path}`;
    const args = ["curl", "--protocol", "grpc", "--http2-prior-knowledge", ...options, url];
    return (await promisify(execFile)(BUF, args)).stdout;
  }

  test.each(["grpc-v1", "grpc-v1alpha"])("lists every public method and no other in %s", async (version) => {
    const listed = (await bufCurl("", "--list-methods", "--reflect-protocol", version)).trim().split("\n");
    const own = listed.filter((name) => !name.startsWith("grpc."));
    expect(own.sort()).toEqual([...METHODS.keys()].map((name) => `apnk.v1.${name}`).sort());
  });

  test("is enough to make a call", async () => {
    const options = ["-H", `Authorization: Bearer ${node.token}`, "-d", '{"unitId": "1"}'];
    const { positions } = JSON.parse(await bufCurl("/apnk.v1.TeledataService/ListPositions", ...options));
    expect(positions).toMatchObject([{ time: "2019-02-20T07:24:57Z" }, { sensors: { satellites: 14 } }]);
  });
});

test("the health service answers gRPC's own definition without a token, and tells of a stop", async () => {
  const { Health } = loadPackageDefinition(loadSync(protoPath, { enums: String })).grpc.health.v1;
  const client = new Health(`127.0.0.1:${node.ports.grpc}`, credentials.createInsecure(), {
    "grpc.enable_http_proxy": 0,
  });
  onTestFinished(() => client.close());
  const check = promisify(client.check.bind(client));
  for (const service of ["", "apnk.v1.UnitService"])
    expect(await check({ service })).toEqual({ status: "SERVING" });
  await expect(check({ service: "other" })).rejects.toMatchObject({ code: status.NOT_FOUND });

  const told = [];
  for await (const reply of client.watch({})) {
    if (told.push(reply.status) === 1) void node.stop();
  }
  expect(told).toEqual(["SERVING", "NOT_SERVING"]);
});
