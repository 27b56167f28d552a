export {
  checkPageSize,
  checkPeriod,
  checkUnitId,
  cutPage,
  isUnitId,
  MAX_PAGE_SIZE,
  type Page,
  readPageToken,
  writePageToken,
} from "./arguments.ts";
export { type Caller, isScoped, maySee, THE_NODE } from "./caller.ts";
export { hasCommandEnded } from "./commands.ts";
export { type EventDefinition, Events } from "./events.ts";
export { Fate, FORWARD_START_WITHIN_MS } from "./forwarding.ts";
export { type ConnectionFilter, MAX_WATCHES, passesFilter, WATCH_RENEWAL_MS } from "./frame-log.ts";
export { Inbox, NO_ANSWER } from "./inboxes.ts";
export { normalisePhone } from "./phone.ts";
export type {
  Handlers,
  MessageCodec,
  MethodDefinition,
  Methods,
  RequestOf,
  ResponseOf,
  ServiceDefinition,
} from "./service.ts";
export { invalid, isUnavailable, ServiceError, STATUSES, type Status } from "./service-error.ts";
export { parseTime } from "./time.ts";
export { BUILT_IN_ADMIN, digestOfToken, ISSUED_TOKEN_PREFIX, isSendableToken } from "./token.ts";
