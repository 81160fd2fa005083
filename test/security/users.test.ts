import { describe, expect, spyOn, test } from "bun:test";
import { hash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { socketCaller } from "../../src/security/caller.ts";
import { hashPassword, parsePassword } from "../../src/security/password.ts";
import { addUser, changePassword, removeUser } from "../../src/security/user-file.ts";
import { loadUsers } from "../../src/security/users.ts";
import { testAccessControl } from "../support/access-control.ts";
import { SAVED_FORMS } from "../support/saved-forms.ts";
import { type Setup, testSettings } from "../support/settings.ts";

const ADMIN = "ROLE_UNOMI_ADMIN";
const KEY = Buffer.from("\0\0\0\vssh-ed25519\0\0\0 0123456789abcdef0123456789abcdef");
const withUsers = (text: string | Uint8Array, setup: Setup = {}) =>
  testSettings({ ...setup, files: { "etc/users.properties": text, ...setup.files } });
const listed = (settings: ReturnType<typeof testSettings>) =>
  [...loadUsers(settings).byName.values()].map(({ name, password, roles }) => [name, password.stored, ...roles]);

describe("users.properties", () => {
  test.each(SAVED_FORMS)("groups, roles and placeholders are read from %s", (_name, save) => {
    const text =
      "# Users\nzoë = pässe, viewer , _g_:ops,_g_:gone\nbob=${env:BOB:-x,y},\\\n  ssh\n_g_\\:ops = a,${more}\n";
    const settings = withUsers(save(text.replace("\\\n", _name === "trailing blanks" ? "" : "\\\n")), {
      properties: { more: "b,c" },
    });
    expect(listed(settings)).toEqual([
      ["zoë", "pässe", "viewer", "a", "b", "c"],
      ["bob", "x,y", "ssh"],
    ]);
  });

  test("without the file, the root password and the local user make the administrator", () => {
    const properties = { "org.apache.unomi.security.root.password": "a,b$&}", "karaf.local.user": "the boss" };
    expect(listed(testSettings({ properties }))).toEqual([
      ["the boss", "a,b$&}", "ssh", ADMIN],
      ["health", "health", "health"],
    ]);
  });

  test.each([
    ["a = b\nann = {CRYPT}12{CRYPT},x", "etc/users.properties:2: ann has a {CRYPT} password that is not Argon2"],
    ['ann = "pw,ssh"', "etc/users.properties:1: ann has a role with a quote in it"],
    ["_g_:ops = ssh", "etc/users.properties:1: a group's line must start with _g_\\:"],
  ])("%j stops start-up", (text, message) => {
    expect(() => loadUsers(withUsers(text))).toThrow(message);
  });
});

describe("passwords", () => {
  const forms = ["md5", "sha1", "sha256", "sha512"].flatMap((name) => [
    hash(name, "sécret", "hex").toUpperCase(),
    hash(name, "sécret", "base64"),
  ]);
  test.each([...forms, Bun.password.hashSync("sécret", { algorithm: "bcrypt", cost: 4 })])(
    "{CRYPT}%s",
    async (hashed) => {
      const stored = `{CRYPT}${hashed}{CRYPT}`;
      const { matches } = parsePassword(stored);
      expect(await Promise.all(["sécret", "secret", stored, hashed].map(matches))).toEqual([true, false, false, false]);
    },
  );

  test("an empty password matches nothing", async () => {
    expect(await parsePassword("").matches("")).toBe(false);
  });

  test("a modern hash is checked once, not at every request", async () => {
    const { matches } = parsePassword(await hashPassword("correct horse"));
    using verify = spyOn(Bun.password, "verify");
    for (let count = 0; count < 20; count++) expect(await matches("correct horse")).toBe(true);
    expect(verify).toHaveBeenCalledTimes(1);
    expect(await matches("correct house")).toBe(false);
  });
});

describe("signing in without HTTP", () => {
  test("the factory password works from loopback alone", async () => {
    const { signIn } = testAccessControl().security;
    const from = (address: string) =>
      signIn.withPassword("karaf", "karaf", { name: "ssh", role: "ssh", caller: socketCaller(address) });
    expect(await from("::ffff:127.0.0.1")).toHaveProperty("principal.user.name", "karaf");
    expect(await from("192.0.2.1")).toMatchObject({ denial: "factory-password" });
  });

  test("keys.properties gives a key its roles, with groups from either file", () => {
    const encoded = KEY.toString("base64");
    const keys = `ann = ${encoded},_g_:admingroup\nbob = ssh-ed25519 ${encoded} bob@desk,_g_:own\n_g_\\:own = viewer`;
    const { acceptsKey } = testAccessControl({ files: { "etc/keys.properties": keys } }).security.signIn;
    expect([acceptsKey("ann", KEY, "ssh"), acceptsKey("bob", KEY, "viewer")]).toEqual([true, true]);
    expect([acceptsKey("bob", KEY, "ssh"), acceptsKey("ann", KEY.subarray(1), "ssh")]).toEqual([false, false]);
  });
});

describe("editing users", () => {
  const typed = (password: string) => async () => password;

  test("a first new user keeps the shipped one, in a private file", async () => {
    const settings = testSettings();
    await addUser(settings, "ann", ["_g_:admingroup"], typed("a, b ${c} \\"));
    const users = loadUsers(settings).byName;
    expect([...users.keys()]).toEqual(["karaf", "health", "ann"]);
    expect(await users.get("ann")?.password.matches("a, b ${c} \\")).toBe(true);
    expect(users.get("ann")?.roles).toContain(ADMIN);
    expect(statSync(join(settings.home.etc, "users.properties")).mode & 0o777).toBe(0o600);
  });

  test("only the user's own lines change, and a removed user's key goes too", async () => {
    const text = `# Ours\r\nann = first\r\nbob = b,${ADMIN}\r\n# Hers\r\nann = old,\\\r\n  ssh,\${extra}\r\ncat = c,${ADMIN}`;
    const settings = withUsers(text, { files: { "etc/keys.properties": `cat = ${KEY.toString("base64")},ssh\n` } });
    await changePassword(settings, "ann", typed("a new password"));
    removeUser(settings, "cat");
    const saved = readFileSync(join(settings.home.etc, "users.properties"), "utf8").replace(
      /\$argon2id.*\{CRYPT\}/,
      "…",
    );
    expect(saved).toBe(`# Ours\r\nbob = b,${ADMIN}\r\n# Hers\r\nann = {CRYPT}…,ssh,\${extra}\r\n`);
    expect(loadUsers(settings).keyHolders.size).toBe(0);
  });

  test("what would lock out, overwrite or inject is refused", async () => {
    const settings = testSettings();
    const fine = typed("a fine password");
    expect(() => removeUser(settings, "karaf")).toThrow("karaf is the last administrator");
    await expect(addUser(settings, "karaf", [], fine)).rejects.toThrow("the user karaf exists");
    await expect(addUser(settings, "a\nb", [], fine)).rejects.toThrow("a user's name must be");
    await expect(addUser(settings, "ann", ["_g_:nobody"], fine)).rejects.toThrow("is not a role, or a group");
    await expect(addUser(settings, "ann", [], typed(""))).rejects.toThrow("the password is empty");
    await expect(changePassword(settings, "karaf", typed("karaf"))).rejects.toThrow("that is the factory password");
    await expect(changePassword(settings, "karaff", fine)).rejects.toThrow('"karaf"');
  });
});
