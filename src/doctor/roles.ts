import type { Settings } from "../config/settings.ts";
import { ACCESS_LEVELS, accessOf, roleFor } from "../model/access.ts";
import { HEALTH_ROLE } from "../security/users.ts";

// What is wrong with a user's roles, for `contextd doctor` and `contextd user add` alike.

export function hasEffectHere(role: string, { shell }: Settings): boolean {
  return [...ACCESS_LEVELS.map(roleFor), shell.role, HEALTH_ROLE].includes(role);
}

/** The SSH console has no levels of access, so its role undoes the limits of a viewer or an editor. */
export function describeShellExcess(name: string, roles: ReadonlySet<string>, { shell }: Settings): string | undefined {
  const access = accessOf(roles);
  if (!access || access === "admin" || !roles.has(shell.role)) return undefined;
  return `${name} has ${access} access, but the role ${shell.role} allows reading and deleting any profile by SSH`;
}
