/** In the order they start. The api answers health checks from the first, and terminals are let in last. */
export const ROLES = ["api", "auth", "teledata", "command", "ecall", "dispatcher"] as const;

export type Role = (typeof ROLES)[number];

/** Callers go before those they call, so that the last answers and audit entries are stored. */
export const STOP_ORDER: readonly Role[] = ["dispatcher", "api", "ecall", "command", "teledata", "auth"];

export function checkRoles(names: string[]): Role[] {
  const unknown = names.find((name) => !ROLES.some((role) => role === name));
  if (unknown !== undefined)
    throw new Error(`There is no role "${unknown}"; the roles are ${ROLES.join(", ")}.`);
  return ROLES.filter((role) => names.includes(role));
}
