import type { Settings } from "../config/settings.ts";
import { messageOf } from "../model/errors.ts";
import type { StoreHealth } from "../store/store.ts";
import { checkPeers, checkUsers, checkVisitorIds } from "./accounts.ts";
import { checkCertificate } from "./certificate.ts";
import type { DefinitionSource } from "./definitions.ts";
import { checkDefinitions } from "./definitions.ts";
import { checkDisk, checkPermissions } from "./files.ts";
import { broken, type Finding, LEVELS, ok } from "./finding.ts";
import { checkGeo } from "./geo.ts";
import { checkNetwork } from "./network.ts";
import { checkScripting } from "./scripting.ts";
import { checkSettings } from "./settings.ts";
import { checkStore } from "./store.ts";

export interface Diagnosis {
  /** Nothing is unsafe or broken. */
  readonly passed: boolean;
  /** Worst first. */
  readonly findings: readonly (Finding & { readonly check: string })[];
}

export interface DoctorInput {
  readonly settings: Settings;
  /** These two come from within a running server, which knows better than a look from outside. */
  readonly storeHealth?: StoreHealth;
  readonly catalog?: DefinitionSource;
  readonly now: number;
}

type Check = readonly [name: string, run: () => Iterable<Finding> | AsyncIterable<Finding>, allWell: string];

/** Looks at a home folder with start-up's own code, and changes nothing in it. */
export async function diagnose({ settings, storeHealth, catalog, now }: DoctorInput): Promise<Diagnosis> {
  const checks: Check[] = [
    ["users", () => checkUsers(settings), "No user has the factory password."],
    ["peers", () => checkPeers(settings), "Every peer has a key of its own."],
    ["visitors", () => checkVisitorIds(settings), "Visitors can name a profile or a session only by a UUID."],
    ["network", () => checkNetwork(settings), "Admin routes are not open to the network in clear text."],
    ["certificate", () => checkCertificate(settings, now), "The certificate is valid for over 30 days."],
    ["scripting", () => checkScripting(settings), "All three layers of scripting security are on."],
    ["permissions", () => checkPermissions(settings), "Other accounts cannot read the secrets or change the files."],
    ["disk", () => checkDisk(settings.home.data), "The data folder has room."],
    ["store", () => checkStore(settings, storeHealth), `The store (${settings.store.kind}) is reachable.`],
    ["definitions", () => checkDefinitions(settings, catalog), "Every enabled definition can work."],
    ["geo", () => checkGeo(settings), "The IP database and GeoNames are in place."],
    ["settings", () => checkSettings(settings), "Every setting has an effect."],
  ];
  const findings = (await Promise.all(checks.map(runCheck))).flat();
  findings.sort((left, right) => LEVELS.indexOf(left.level) - LEVELS.indexOf(right.level));
  return { passed: findings.every(({ level }) => level !== "unsafe" && level !== "broken"), findings };
}

async function runCheck([check, run, allWell]: Check): Promise<Diagnosis["findings"]> {
  const found: Finding[] = [];
  try {
    for await (const finding of run()) found.push(finding);
  } catch (error) {
    found.push(broken(messageOf(error), "Correct what this names. The server neither starts nor reloads with it."));
  }
  return (found.length > 0 ? found : [ok(allWell)]).map((finding) => ({ check, ...finding }));
}
