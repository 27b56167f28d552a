export { GatewayClient } from "./client.ts";
export { DEFAULT_DIALECT } from "./dialect.ts";
export { ExchangeError, SoapFault } from "./error.ts";
export {
  type Card,
  type CardReply,
  type CrashInfo,
  EVENT_NAMES,
  type GatewayException,
  type Location,
  type ReactionEvent,
  SERVICE_NAMES,
} from "./messages.ts";
export { CONTENT_TYPE, type Request, readRequest, writeFault, writeReply } from "./soap.ts";
export { writeWsdl } from "./wsdl.ts";
