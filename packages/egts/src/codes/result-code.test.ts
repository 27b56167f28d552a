import { expect, it } from "vitest";
import { ResultCode, resultCodeName } from "./result-code.ts";

it("lists 0, 1 and 128 to 164, each under its own name", () => {
  const codes = Object.values(ResultCode);
  expect(codes).toEqual([0, 1, ...Array.from({ length: 37 }, (_, index) => 128 + index)]);
  expect(new Set(codes.map(resultCodeName)).size).toBe(39);
});

it("names listed and unlisted codes", () => {
  expect(resultCodeName(ResultCode.ttlExpired)).toBe("EGTS_PC_TTLEXPIRED");
  expect(resultCodeName(ResultCode.idNotFound)).toBe("EGTS_PC_ID_NFOUND");
  expect(resultCodeName(200)).toBe("EGTS_PC_200");
});
