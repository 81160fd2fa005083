import type { Settings } from "../config/settings.ts";
import { parseAddressRanges } from "../security/address-ranges.ts";
import { FACTORY_PASSWORD, FACTORY_PEER_KEY, isFactoryPassword, peerKeySetting } from "../security/factory-secrets.ts";
import { SHORT_PASSWORD } from "../security/password.ts";
import { loadPeers } from "../security/peers.ts";
import { ADMIN_ROLE, loadUsers, readUsersText, type User } from "../security/users.ts";
import { type Finding, unsafe, warning } from "./finding.ts";
import { admitsEveryone } from "./network.ts";
import { describeShellExcess, hasEffectHere } from "./roles.ts";

const ROOT_PASSWORD = "org.apache.unomi.security.root.password";
const SHORTEST_KEY = 16;

export async function* checkUsers(settings: Settings): AsyncIterable<Finding> {
  const { security, raw } = settings;
  const users = [...loadUsers(settings).byName.values()];
  const usesRootPassword = /^[^#!\n]*\$\{org\.apache\.unomi\.security\.root\.password/m.test(readUsersText(settings));

  if (security.allowFactorySecrets) {
    yield unsafe("Factory secrets are accepted from anywhere.", "Remove contextd.security.allowFactorySecrets.");
  }
  for (const user of users)
    yield* checkPassword(user, usesRootPassword && user.password.stored === security.rootPassword);
  for (const { name, roles } of users) {
    if (!roles.values().some((role) => hasEffectHere(role, settings))) {
      const fix = "Check the user's roles and the spelling of groups in etc/users.properties.";
      yield warning(`${name} has no role that gives anything here.`, fix);
    }
    const excess = describeShellExcess(name, roles, settings);
    if (excess) yield warning(`${excess}.`, "Take that role away in etc/users.properties.");
  }
  if (!users.some(({ roles }) => roles.has(ADMIN_ROLE))) {
    yield warning(`No user has the role ${ADMIN_ROLE}.`, "Run: contextd user add NAME");
  }
  if (raw.isOverridden(ROOT_PASSWORD) && !usesRootPassword) {
    yield warning(`${ROOT_PASSWORD} is set, but etc/users.properties does not use it.`, "Remove the setting.");
  }
  if (raw.isOverridden("karaf.local.user") && !users.some(({ name }) => name === security.localUser.trim())) {
    const message = `karaf.local.user is ${security.localUser}, but etc/users.properties has no such user.`;
    yield warning(message, "Rename the user in that file too.");
  }
}

async function* checkPassword({ name, password }: User, isRoot: boolean): AsyncIterable<Finding> {
  const command = `contextd user passwd ${name}`;
  const fix = isRoot ? `Set ${ROOT_PASSWORD}, or run: ${command}` : `Run: ${command}`;
  if (await password.matches(FACTORY_PASSWORD)) yield unsafe(`${name} has the factory password.`, fix);
  else if (password.stored === "") yield warning(`${name} has an empty password, and cannot sign in.`, fix);
  else if (password.kind === "digest") yield warning(`The password of ${name} is hashed without a salt.`, fix);
  else if (
    password.kind === "plain" &&
    password.stored.length < SHORT_PASSWORD &&
    !isFactoryPassword(name, password.stored)
  ) {
    yield warning(`The password of ${name} has fewer than ${SHORT_PASSWORD} characters.`, fix);
  }
}

export function* checkPeers(settings: Settings): Iterable<Finding> {
  loadPeers(settings);
  for (const { name, key, ipAddresses } of settings.peers) {
    const newKey = `Set ${peerKeySetting(name)} to the output of: openssl rand -hex 16`;
    if (key === FACTORY_PEER_KEY) yield unsafe(`${name} has the factory peer key.`, newKey);
    else if (key.length < SHORTEST_KEY) yield warning(`The key of ${name} is short enough to guess.`, newKey);
    const narrow = "List its servers in its ipAddresses.";
    if (ipAddresses.length === 0) yield warning(`${name} has no address, so it can send nothing.`, narrow);
    else if (admitsEveryone(parseAddressRanges(ipAddresses))) yield warning(`${name} may call from anywhere.`, narrow);
  }
}

export function* checkVisitorIds({ security }: Settings): Iterable<Finding> {
  if (security.visitorIds === "random") return;
  yield warning(
    "Anyone who guesses a profile's id, such as an imported e-mail address, can read that profile.",
    "Set contextd.security.visitorIds=random, once your pages use UUIDs as session ids.",
  );
}
