/** In the order they start; they stop in reverse. Terminals are let in last and seen out first. */
export const ROLES = ["api", "auth", "teledata", "command", "ecall", "dispatcher"] as const;

export type Role = (typeof ROLES)[number];

export function checkRoles(names: string[]): Role[] {
  const unknown = names.find((name) => !ROLES.some((role) => role === name));
  if (unknown !== undefined)
    throw new Error(`There is no role "${unknown}"; the roles are ${ROLES.join(", ")}.`);
  return ROLES.filter((role) => names.includes(role));
}
