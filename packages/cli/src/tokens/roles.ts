import type { Role } from "@apnk/contracts/v1";

/** The roles as they are typed and shown. */
export const ROLE_NAMES: Readonly<Partial<Record<Role, string>>> = {
  ROLE_ADMINISTRATOR: "administrator",
  ROLE_OPERATOR: "operator",
  ROLE_ECALL_DESK: "ecall-desk",
  ROLE_READ_ONLY: "read-only",
};
