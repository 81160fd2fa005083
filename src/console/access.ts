import type { Access } from "../model/access.ts";
import { accessOf, grants } from "../model/access.ts";

let held: Access | undefined;

export function setAccess(roles: string[]): void {
  held = accessOf(roles);
}

/** What to offer. The server decides what is allowed. */
export const may = (needed: Access): boolean => grants(held, needed);
