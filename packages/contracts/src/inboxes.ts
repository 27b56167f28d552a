/** The roles that serve InboxService, each at this name. */
export const Inbox = { command: "command", ecall: "ecall" } as const;
export type Inbox = (typeof Inbox)[keyof typeof Inbox];

/** Among TakeResponse.statuses: the record was not taken, and its sender is to get no answer. */
export const NO_ANSWER = 255;
