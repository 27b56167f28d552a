import { Role } from "@apnk/contracts/v1";

/** What a method may ask of a token. */
const PERMISSIONS = [
  /** What every token may learn, such as its own rights. */
  "self.read",
  /** Positions, sensors, alarms, reports, exports and subscriptions. */
  "monitoring.read",
  /** Units, groups and vehicles. */
  "registry.read",
  "registry.change",
  "commands.read",
  "commands.send",
  "ecalls.read",
  /** The work of the emergency desk. */
  "ecalls.handle",
  "frames.read",
  /** Peers, routes and feeds. */
  "federation.read",
  "federation.change",
  "tokens.manage",
  "audit.read",
] as const;

export type Permission = (typeof PERMISSIONS)[number];

const READING: Permission[] = [
  "self.read",
  "monitoring.read",
  "registry.read",
  "commands.read",
  "ecalls.read",
];

export const PERMISSIONS_OF: Readonly<Record<Role, readonly Permission[]>> = {
  [Role.ROLE_UNSPECIFIED]: [],
  [Role.ROLE_ADMINISTRATOR]: PERMISSIONS,
  [Role.ROLE_OPERATOR]: [...READING, "federation.read", "registry.change", "commands.send", "frames.read"],
  [Role.ROLE_ECALL_DESK]: [...READING, "ecalls.handle"],
  [Role.ROLE_READ_ONLY]: [...READING, "federation.read"],
};
