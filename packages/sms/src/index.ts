export { type Address, formatAddress, parseAddress } from "./address.ts";
export { alphabetOf, decodeSmppText, decodeText } from "./alphabet.ts";
export { combineParts, joinParts, type Part } from "./assemble.ts";
export { SmsError } from "./error.ts";
export { decodeSmsPdu, encodeSmsPdu, type SmsPdu } from "./pdu/pdu.ts";
export { RESPONSE_BIT, SmppCommand, SmppStatus, smppStatusName } from "./smpp/codes.ts";
export { type SmppFrame, SmppFramer, writeSmppFrame } from "./smpp/frame.ts";
export { type DeliveryReceipt, type IncomingMessage, readDelivery, readMessageId } from "./smpp/incoming.ts";
export { foldMessageId, spellingsOfMessageId } from "./smpp/message-id.ts";
export {
  writeBind,
  writeShortMessage,
  writeText,
} from "./smpp/outgoing.ts";
export {
  type Concatenation,
  concatenationOf,
  MAX_MESSAGE_BYTES,
  splitMessage,
  type UserData,
} from "./user-data.ts";
