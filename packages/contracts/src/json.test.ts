import { fromJson, ScalarType, toBinary, toJson } from "@bufbuild/protobuf";
import fc from "fast-check";
import { expect, test } from "vitest";
import * as v1 from "../generated/index.apnk.v1.ts";
import { describeMessage, encodePublicJson } from "./json.ts";

const MESSAGES = Object.values(v1).filter((type) => type.$type && !type.$type.endsWith("Entry"));

const times = fc
  .tuple(fc.integer({ min: -1e10, max: 1e11 }), fc.constantFrom(0, 7, 250))
  .map(([seconds, ms]) => new Date(seconds * 1000 + ms).toISOString());

function scalars(type) {
  if (type === ScalarType.STRING)
    return fc.oneof(
      fc.string({ unit: "grapheme" }),
      fc.string({ unit: "binary-ascii", size: "medium" }),
      times,
    );
  if (type === ScalarType.BOOL) return fc.boolean();
  if (type === ScalarType.BYTES) return fc.base64String();
  if (type === ScalarType.INT32) return fc.integer();
  if (type !== ScalarType.DOUBLE) return fc.nat();
  // Adding 0 turns -0, which JSON cannot hold, into 0.
  return fc.oneof(
    fc.double().map((value) => String(value + 0)),
    fc.constantFrom("NaN", "-Infinity", 10, 1e9, 2 ** 32 - 1, 2 ** 32),
  );
}

function items(field) {
  if (field.enum) return fc.constantFrom(...field.enum.values.map(({ name }) => name));
  if (!field.message) return scalars(field.scalar);
  if (field.message.name === "Value")
    return fc.oneof(fc.integer(), fc.boolean(), scalars(ScalarType.STRING), fc.array(fc.integer()));
  return field.message.name === "Timestamp" ? times : messages(field.message);
}

function values(field) {
  if (field.fieldKind === "list") return fc.array(items(field), { maxLength: 2 });
  if (field.fieldKind !== "map") return items(field);
  return fc.dictionary(scalars(field.mapKey).map(String), items(field), { maxKeys: 2 });
}

function messages({ fields }) {
  return fc.record(Object.fromEntries(fields.map((field) => [field.name, values(field)])), {
    requiredKeys: [],
  });
}

test.each(MESSAGES.map((type) => [type.$type, type]))(
  "%s is written as @bufbuild/protobuf writes it",
  (_, type) => {
    const descriptor = describeMessage(type);
    const agrees = fc.property(messages(descriptor), (json) => {
      const reference = fromJson(descriptor, json);
      const ours = JSON.parse(encodePublicJson(type, type.decode(toBinary(descriptor, reference))));
      expect(ours).toEqual(toJson(descriptor, reference, { alwaysEmitImplicit: true }));
    });
    fc.assert(agrees, { seed: 285, numRuns: 30 });
  },
);
