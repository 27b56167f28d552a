import { expect, test } from "vitest";
import { readSettings } from "./settings.ts";

test("the server has a default, and a token may keep the end of its line", () => {
  expect(readSettings({ APNK_TOKEN: "abc\r\n" })).toEqual({ server: "127.0.0.1:50051", token: "abc" });
});

test.each(["node.example:1", "[::1]:65535"])("takes the server %s", (server) => {
  expect(readSettings({ APNK_SERVER: server, APNK_TOKEN: "abc" }).server).toBe(server);
});

test.each(["http://127.0.0.1:1", "localhost", "localhost:0", "localhost:65536"])(
  "refuses the server %s",
  (server) => {
    expect(() => readSettings({ APNK_SERVER: server, APNK_TOKEN: "abc" })).toThrow("APNK_SERVER must be");
  },
);

test.each(["one\ntwo", "пароль"])("refuses the token %j", (token) => {
  expect(() => readSettings({ APNK_TOKEN: token })).toThrow("APNK_TOKEN is not one line of printable ASCII");
});
