import { invalid } from "@apnk/contracts";
import { MAX_GROUP_LENGTH, readField } from "../vehicles/fields.ts";

/**
 * Takes only the spelling that an import would leave as it is, so that no two groups look alike. It is not tidied
 * here, since a token's right to the name was checked as it was given.
 */
export function checkGroupName(field: string, name: string): void {
  const reading = readField("group", name);
  if (name !== "" && "value" in reading && reading.value === name) return;
  throw invalid(
    `${field} must be 1 to ${MAX_GROUP_LENGTH} characters, ` +
      "with no stray spaces, invisible characters or letters made of two parts",
  );
}
