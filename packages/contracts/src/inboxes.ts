/** The roles that serve InboxService, each at this name. */
export const Inbox = { command: "command", ecall: "ecall" } as const;
export type Inbox = (typeof Inbox)[keyof typeof Inbox];
