import type { Operation } from "./messages.ts";

/** What the order leaves open, and so what may differ from one gateway to the next. */
export interface Dialect {
  namespace: string;
  /** The name of each request's element. Its reply has the same name followed by "Response". */
  operations: Readonly<Record<Operation, string>>;
  /** SOAPAction is this, followed by the operation's name. */
  actionPrefix: string;
  /** xs:dateTime, or Unix seconds. Both are always read. */
  timeFormat: "iso" | "unix";
}

export const DEFAULT_DIALECT: Dialect = {
  namespace: "urn:apnk:era-112:1",
  operations: { sendCard: "SendCard", amendCard: "AmendCard", getReactions: "GetReactionResults" },
  actionPrefix: "",
  timeFormat: "iso",
};
