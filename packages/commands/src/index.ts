export { CATALOGUE, definitionOf, formatCode } from "./catalogue/catalogue.ts";
export { type Definition, Expiry } from "./catalogue/definition.ts";
export { describeUse, describeValue } from "./catalogue/reference.ts";
export { CHARSET_NAMES } from "./charsets.ts";
export { ACTIONS, compose } from "./compose.ts";
export { CommandError } from "./error.ts";
export { type Cut, composeHeader, cutFile, encodePart, MAX_FILE_BYTES, spanOfPart } from "./file-parts.ts";
export {
  describeConfirmation,
  type Reading,
  readAnswer,
  type Summary,
  summarise,
  textOf,
} from "./interpret.ts";
export { encodeValue, TYPE_NAMES, typeName, type Value } from "./values.ts";
