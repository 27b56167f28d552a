/** Why a connection ended, and whether that is worth a warning. */
export const CLOSE_REASONS = {
  remote: { level: "info", text: "the other side closed it" },
  replaced: { level: "info", text: "it logged in again on another connection" },
  revoked: { level: "info", text: "its registration changed" },
  reconfigured: { level: "info", text: "the peer's settings changed" },
  doubled: { level: "info", text: "the peer has dialled this node as well, and that link stays" },
  handedOver: { level: "info", text: "another dispatcher dials this peer now" },
  cutOff: { level: "info", text: "this dispatcher has lost NATS, so another is to serve it" },
  stopping: { level: "debug", text: "the node is stopping" },
  idle: { level: "info", text: "it sent nothing for link.idleTimeoutSeconds" },
  noLogin: { level: "warn", text: "it did not log in within link.loginTimeoutSeconds" },
  refused: { level: "warn", text: "its login was refused" },
  notAdmitted: { level: "warn", text: "it refused this node's login" },
  authUnavailable: { level: "warn", text: "its login could not be checked" },
  unanswered: { level: "warn", text: "it did not answer a packet or its resends" },
  slowReader: { level: "warn", text: "it read nothing for link.slowReaderSeconds" },
  notEgts: { level: "warn", text: "what it sent is not an EGTS packet" },
  displaced: { level: "info", text: "it had not logged in, and its room was needed" },
  tooMany: { level: "debug", text: "limits.connections or limits.connectionsPerAddress is reached" },
  fault: { level: "error", text: "handling it failed" },
} as const;

export type CloseReason = keyof typeof CLOSE_REASONS;
