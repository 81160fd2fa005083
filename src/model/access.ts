/** Each may do all that those before it may. */
export const ACCESS_LEVELS = ["viewer", "editor", "admin"] as const;

export type Access = (typeof ACCESS_LEVELS)[number];

export const roleFor = (access: Access): string => `ROLE_UNOMI_${access.toUpperCase()}`;

export function accessOf(roles: Iterable<string>): Access | undefined {
  const held = new Set(roles);
  return ACCESS_LEVELS.findLast((access) => held.has(roleFor(access)));
}

export function grants(held: Access | undefined, needed: Access): boolean {
  return held !== undefined && ACCESS_LEVELS.indexOf(held) >= ACCESS_LEVELS.indexOf(needed);
}

/** The definitions that editors may change, and whose every save is kept. */
export const TEAM_KINDS = ["rule", "segment", "scoring", "goal", "campaign", "experience"] as const;

export type TeamKind = (typeof TEAM_KINDS)[number];

export const isTeamKind = (kind: string): kind is TeamKind => TEAM_KINDS.some((each) => each === kind);
