import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { listChapters } from "../../src/config/sections.ts";
import { variableOf } from "../../src/config/setting.ts";
import { loadRawSettings, loadSettings } from "../../src/config/settings.ts";
import { starterFiles } from "../../src/config/starter-files.ts";
import { SAVED_FORMS } from "../support/saved-forms.ts";
import { type Files, filesOf, type Setup, scratchHome, testSettings, writeFiles } from "../support/settings.ts";
import unomi from "./unomi-settings.json";

const BASE = "etc/custom.system.properties";
const OWN = "etc/unomi.custom.system.properties";
const PORT = "org.osgi.service.http.port";
const ADDRESSES = "org.apache.unomi.elasticsearch.addresses";
const MAIL_HOST = "org.apache.unomi.mail.server.hostname";
const MVEL_ALLOW = "org.apache.unomi.scripting.filter.mvel.allow";
const ELASTICSEARCH_CFG = "etc/org.apache.unomi.persistence.elasticsearch.cfg";

const shown = (setup: Setup, key: string) =>
  testSettings(setup)
    .raw.show()
    .find((row) => row.key === key);
const unomiKeys = [...unomi.properties, ...unomi.propertiesOnlyInFiles];

/** An etc/ of the shape that Unomi ships. */
function stockFiles(): Files {
  const defaults = new Map(unomiKeys.map((row) => [row.key, row.default]));
  const lines = unomi.properties.map(
    (row) => `${row.key}=${row.env ? `\${env:${row.env}:-${row.default}}` : row.default}`,
  );
  const cfg = Object.entries(unomi.files).map(([name, keys]) => [
    `etc/${name}`,
    Object.entries(keys)
      .map(([key, fed]) => `${key}=${fed ? `\${${fed}:-${defaults.get(fed)}}` : "x"}\n`)
      .join(""),
  ]);
  const head = ["${optionals}=unomi.custom.system.properties", "org.apache.unomi.hazelcast.group.name=cellar"];
  return {
    [BASE]: [...head, ...lines].join("\n"),
    "etc/org.apache.karaf.cellar.groups.cfg": "groups=${groups}",
    ...Object.fromEntries(cfg),
  };
}

describe("Unomi's keys", () => {
  test("each keeps its default, apart from the mail host, shards and replicas", () => {
    const { raw, home } = testSettings();
    const filled = (text: string) => text.replace("${karaf.etc}", home.etc).replace("${karaf.data}", home.data);
    const ours = (key: string) =>
      key === MAIL_HOST || key.endsWith("nbReplicas") ? "" : key.endsWith("nbShards") ? "1" : undefined;
    const wanted = unomiKeys.map((row) => [row.key, ours(row.key) ?? filled(row.default)]);
    expect(unomiKeys.map(({ key }) => [key, raw.get(key)])).toEqual(wanted);
  });

  test("each keeps its variable", () => {
    const rows = unomi.properties.filter(({ env }) => env);
    const raw = loadRawSettings({ home: scratchHome(), env: Object.fromEntries(rows.map(({ env }) => [env, env])) });
    expect(rows.map(({ key }) => raw.get(key))).toEqual(rows.map(({ env }) => env));
  });

  test("each that has an effect can be set in its .cfg file", () => {
    const effective = new Set(listChapters().flatMap(({ settings }) => settings.map(({ key }) => key)));
    for (const [name, keys] of Object.entries(unomi.files)) {
      const pairs = Object.entries(keys).filter(([, fed]) => effective.has(fed));
      const home = scratchHome({ [`etc/${name}`]: pairs.map(([key]) => `${key}=set ${key}\n`).join("") });
      const raw = loadRawSettings({ home, env: {} });
      expect(pairs.map(([, fed]) => raw.get(fed))).toEqual(pairs.map(([key]) => `set ${key}`));
    }
  });

  test("Unomi's default etc/ changes nothing, warns of nothing, and lists what has no effect once", () => {
    const home = scratchHome();
    const { raw: _, ...bare } = loadSettings({ home, env: {} });
    writeFiles(home, stockFiles());
    const { raw, ...shipped } = loadSettings({ home, env: {} });
    expect(shipped).toEqual(bare);
    expect(raw.warnings).toEqual([]);
    const listed = raw.noEffect.map(({ key }) => key);
    expect(listed).toContainValues(["org.apache.unomi.hazelcast.group.name", "org.apache.karaf.cellar.groups.cfg"]);
    expect(listed).toEqual([...new Set(listed)]);
    expect(listed).not.toContain(PORT);
  });
});

describe("layers", () => {
  const DOMAIN = "org.apache.unomi.profile.cookie.domain";
  const env = { UNOMI_PROFILE_COOKIE_DOMAIN: "env.example" };
  const CFG = "etc/org.apache.unomi.web.cfg";

  test.each<[Setup, string, string]>([
    [{}, "", "default"],
    [{ files: { [BASE]: `${DOMAIN}=base.example` } }, "base.example", `${BASE}:1`],
    [{ env }, "env.example", "variable UNOMI_PROFILE_COOKIE_DOMAIN"],
    [{ env, files: stockFiles() }, "env.example", "variable UNOMI_PROFILE_COOKIE_DOMAIN"],
    [
      { files: { "bin/setenv": "\nexport UNOMI_PROFILE_COOKIE_DOMAIN=a.example" } },
      "a.example",
      "bin/setenv:2 (UNOMI_PROFILE_COOKIE_DOMAIN)",
    ],
    [
      { files: { "bin/setenv.bat": "set UNOMI_PROFILE_COOKIE_DOMAIN=b.example" } },
      "b.example",
      "bin/setenv.bat:1 (UNOMI_PROFILE_COOKIE_DOMAIN)",
    ],
    [{ env, files: { ...stockFiles(), [OWN]: `#\n${DOMAIN}=own.example` } }, "own.example", `${OWN}:2`],
    [
      { files: { [OWN]: `${DOMAIN}=own.example`, [CFG]: "contextserver.domain=cfg.example" } },
      "cfg.example",
      `${CFG}:1`,
    ],
    [
      { files: { [OWN]: `${DOMAIN}=own.example`, [CFG]: `contextserver.domain=www.\${${DOMAIN}}` } },
      "www.own.example",
      `${CFG}:1`,
    ],
    [
      { files: { [OWN]: "${includes}=site.properties", "etc/site.properties": `${DOMAIN}=c.example` } },
      "c.example",
      "etc/site.properties:1",
    ],
  ])("%#: the value and its source", (setup, value, source) => {
    expect(shown(setup, DOMAIN)).toEqual({ key: DOMAIN, value, source });
  });

  test("the variable of a contextd key follows from its name", () => {
    expect(variableOf({ key: "contextd.http.trustedProxies", default: "" })).toBe("CONTEXTD_HTTP_TRUSTED_PROXIES");
    expect(testSettings({ env: { CONTEXTD_HOST: "127.0.0.2" } }).http.host).toBe("127.0.0.2");
  });

  test("no two settings share a key or a variable", () => {
    const names = listChapters().flatMap(({ settings }) =>
      settings.flatMap((one) => [one.key, variableOf(one) ?? []].flat()),
    );
    expect(names).toEqual([...new Set(names)]);
  });

  test("--home wins over CONTEXTD_HOME, and relative paths start there", () => {
    const home = join(scratchHome(), "odd ${name}");
    writeFiles(home, { [OWN]: "org.ops4j.pax.web.ssl.keystore=keys/site.pem" });
    expect(loadSettings({ home, env: { CONTEXTD_HOME: "/elsewhere" } }).tls.keystore).toBe(join(home, "keys/site.pem"));
    expect(loadSettings({ env: { CONTEXTD_HOME: home } }).home.data).toBe(join(home, "data"));
  });

  test("an empty value is the default where Unomi takes it so, and stays empty elsewhere", () => {
    const keys = [
      PORT,
      "org.apache.unomi.security.root.password",
      "org.apache.unomi.ip.default.city",
      "org.ops4j.pax.web.ssl.password",
    ];
    const { raw, http } = testSettings({ properties: Object.fromEntries(keys.map((key) => [key, ""])) });
    expect([http.port, ...keys.slice(1).map(raw.get)]).toEqual([8181, "karaf", "Geneva", ""]);
  });

  test("the files that init writes hold the defaults", () => {
    const home = scratchHome();
    const { raw: _, ...bare } = loadSettings({ home, env: {} });
    writeFiles(home, Object.fromEntries(starterFiles().map(({ name, text }) => [`etc/${name}`, text])));
    const { raw, ...written } = loadSettings({ home, env: {} });
    expect(written).toEqual(bare);
    expect([raw.warnings, raw.noEffect]).toEqual([[], []]);
  });
});

describe("a default in a copied file is not a choice", () => {
  test.each<[string, Setup, string]>([
    [
      "a default file with the default written out",
      { files: { [ELASTICSEARCH_CFG]: "elasticSearchAddresses=localhost:9200" } },
      "sqlite",
    ],
    [
      "the variable, even at the default",
      { files: stockFiles(), env: { UNOMI_ELASTICSEARCH_ADDRESSES: "localhost:9200" } },
      "elasticsearch",
    ],
    [
      "the operator's file, even at the default",
      { files: stockFiles(), properties: { [ADDRESSES]: "localhost:9200" } },
      "elasticsearch",
    ],
    ["an edited base file", { files: { [BASE]: `${ADDRESSES}=\${env:UNSET:-es:9200}` } }, "elasticsearch"],
    ["an edited .cfg file", { files: { [ELASTICSEARCH_CFG]: "elasticSearchAddresses=es:9200" } }, "elasticsearch"],
    ["empty addresses", { properties: { [ADDRESSES]: "" } }, "sqlite"],
    [
      "contextd.store over the addresses",
      { properties: { [ADDRESSES]: "es:9200", "contextd.store": "SQLite" } },
      "sqlite",
    ],
  ])("the store, with %s", (_name, setup, kind) => expect<string>(testSettings(setup).store.kind).toBe(kind));

  test("Unomi's mail host is used only when the operator names it", () => {
    expect(testSettings({ files: stockFiles() }).mail.host).toBeUndefined();
    expect(testSettings({ files: stockFiles(), properties: { [MAIL_HOST]: "smtp.gmail.com" } }).mail.host).toBe(
      "smtp.gmail.com",
    );
  });
});

describe("the allow list of scripts", () => {
  const allowed = (setup: Setup) => testSettings(setup).raw.get(MVEL_ALLOW);

  test("is lifted by removing its line, or by emptying it", () => {
    const files = { [BASE]: String(stockFiles()[BASE]).replace(/^.*mvel\.allow=.*$/m, "") };
    expect(shown({ files }, MVEL_ALLOW)).toMatchObject({ value: "", source: `removed from ${BASE}` });
    expect(allowed({ files, env: { UNOMI_SCRIPTING_FILTER_MVEL_ALLOW: "/x.json" } })).toBe("/x.json");
    expect(allowed({ properties: { [MVEL_ALLOW]: "" } })).toBe("");
  });

  test.each([
    `${PORT}=1`,
    "",
    "org.apache.unomi.scripting.filter.activated=true",
    "org.apache.unomi.scripting.filter.activated=true\norg.apache.unomi.scripting.filter.collections=mvel",
  ])("stays when the base file is only %j", (text) =>
    expect(allowed({ files: { [BASE]: text } })).toEndWith("etc/mvel-allow.json"),
  );
});

describe("bad values", () => {
  test.each<[Setup, string]>([
    [{ files: { [OWN]: `\n\n\n${PORT}=81 81` } }, `${OWN}:4: ${PORT} is "81 81", but must be a port from 1 to 65535`],
    [{ env: { UNOMI_HTTP_PORT: "70000" } }, `variable UNOMI_HTTP_PORT: ${PORT} is "70000", but must be a port`],
    [{ properties: { [PORT]: "8181 # web" } }, "must be a port from 1 to 65535 (a # after a value is part of it"],
    [{ properties: { "org.apache.unomi.profile.cookie.httpOnly": "ture" } }, "must be true or false"],
    [{ properties: { "org.apache.unomi.profile.purge.inactiveTime": "1,000" } }, "must be a whole number, or -1"],
    [{ properties: { "org.apache.unomi.ip.default.latitude": "91" } }, "must be a number from -90 to 90"],
    [{ properties: { "contextd.store": "mongo" } }, "must be one of sqlite, elasticsearch"],
    [{ files: { "etc/org.apache.karaf.shell.cfg": "\nsshPort = x" } }, "etc/org.apache.karaf.shell.cfg:2: "],
    [{ files: { [OWN]: "${includes}=gone.properties" } }, `${OWN}:1: the included file gone.properties does not exist`],
    [{ files: { [`${OWN}/x`]: "" } }, "unomi.custom.system.properties cannot be read"],
  ])("%#: stop the load and name the place", (setup, message) => expect(() => testSettings(setup)).toThrow(message));

  test.each(["-1", "0", "-30"])("a purge limit of %s is off", (days) => {
    expect(testSettings({ env: { UNOMI_PROFILE_PURGE_INACTIVETIME: days } }).engine.purge.inactiveDays).toBeUndefined();
  });
});

describe("warnings", () => {
  test.each<[Setup, string]>([
    [
      { properties: { "org.osgi.service.htp.port": 1 } },
      `${OWN}:1: unknown setting "org.osgi.service.htp.port"; the nearest is "${PORT}"`,
    ],
    [{ properties: { "contextd.stor": 1 } }, '"contextd.store"'],
    [{ properties: { "ORG.OSGI.SERVICE.HTTP.PORT": 1 } }, `"${PORT}"`],
    [{ properties: { UNOMI_HTTP_PORT: 1 } }, `"${PORT}"`],
    [{ properties: { "contextserver.domain": "a" } }, '"org.apache.unomi.profile.cookie.domain"'],
    [{ properties: { "org.apache.unomi.thirdparty.provider1.ipAdresses": "::1" } }, 'provider1.ipAddresses"'],
    [{ files: { [ELASTICSEARCH_CFG]: "sslEnabled=true" } }, 'the nearest is "sslEnable"'],
    [{ files: { [ELASTICSEARCH_CFG]: "SSLENABLE=true" } }, 'the nearest is "sslEnable"'],
    [{ files: { [ELASTICSEARCH_CFG]: 'password="secret"' } }, "elasticsearch.password: quotes are part of a value"],
    [{ properties: { "org.apache.unomi.ip.default.city": "Bern # ours" } }, "starts no comment"],
    [
      { files: { [OWN]: Buffer.from("org.apache.unomi.ip.default.city=\xcc\xee\xf1\xea\xe2\xe0", "latin1") } },
      "save the file as UTF-8",
    ],
    [{ env: { UNOMI_HTP_PORT: "1" } }, "the nearest is UNOMI_HTTP_PORT"],
    [
      { env: { UNOMI_HTTP_PORT: "1" }, properties: { [PORT]: 2 } },
      `UNOMI_HTTP_PORT is not used, because ${OWN}:1 sets ${PORT}`,
    ],
    [{ files: { [`${OWN}.txt`]: "" } }, `${OWN}.txt is not read`],
  ])("%#: one line for a likely slip", (setup, part) => {
    expect(testSettings(setup).raw.warnings).toEqual([expect.stringContaining(part)]);
  });

  test("the operator's own keys are not slips", () => {
    const properties = { "site.port": 81, [PORT]: "${site.port}", "shop.colour": "red" };
    expect(testSettings({ properties, env: { UNOMI_HOME: "/opt/unomi" } }).raw.warnings).toEqual([]);
  });
});

test("no secret is shown, whichever way it travels", () => {
  const properties = {
    word: "hunter2",
    "org.apache.unomi.security.root.password": "${word}",
    copy: "is ${org.apache.unomi.security.root.password}",
    "org.apache.unomi.thirdparty.shop.key": "hunter2",
    "org.apache.unomi.hazelcast.group.password": "hunter2",
    "crm.url": "${env:CRM_TOKEN}",
    [ADDRESSES]: "https://elastic:hunter2@es:9200,elastic:hunter2@es2:9200",
  };
  const files = { [ELASTICSEARCH_CFG]: "password=hunter2" };
  const raw = loadRawSettings({ home: scratchHome(filesOf({ properties, files })), env: { CRM_TOKEN: "hunter2" } });
  expect(JSON.stringify(raw.show())).not.toContain("hunter2");
  expect(raw.blame("word", "is bad").message).not.toContain("hunter2");
  expect(raw.show().find(({ key }) => key === "org.apache.unomi.shell.hostKey")?.value).toEndWith("host.key");
});

describe.each(SAVED_FORMS)("saved as %s", (_form, save) => {
  const city = "Zürich “Höngg”";
  const place = "org.apache.unomi.ip.default";

  test.each([
    [
      OWN,
      `${place}.city=${city}\n\nSettings of our shop\n${place}.latitude=47,4\norg.apache.unomi.profile.cookie.httpOnly=TRUE\norg.apache.unomi.profile.download.formats=csv;\\\n  json\n`,
    ],
    [
      "bin/setenv",
      `export UNOMI_IP_DEFAULT_CITY="${city}"\n\nexport UNOMI_IP_DEFAULT_LATITUDE=47,4\nexport UNOMI_PROFILE_COOKIE_HTTPONLY=TRUE\nexport UNOMI_PROFILE_DOWNLOAD_FORMATS="csv;\\\njson"\n`,
    ],
    [
      "bin/setenv.bat",
      `set UNOMI_IP_DEFAULT_CITY=${city}\n\nset UNOMI_IP_DEFAULT_LATITUDE=47,4\nset UNOMI_PROFILE_COOKIE_HTTPONLY=TRUE\nset UNOMI_PROFILE_DOWNLOAD_FORMATS=csv; json\n`,
    ],
  ])("%s", (name, text) => {
    const { geo, cookie, http } = testSettings({ files: { [name]: save(text) } });
    expect(geo.defaultLocation).toMatchObject({ city, latitude: 47.4 });
    expect([cookie.httpOnly, http.downloadFormats]).toEqual([true, ["csv", "json"]]);
  });

  test("a .cfg file", () => {
    const files = {
      "etc/org.apache.unomi.plugins.request.cfg": save(`defaultSessionCity=${city}\ndefaultLatitude = 47,4\n`),
    };
    expect(testSettings({ files }).geo.defaultLocation).toMatchObject({ city, latitude: 47.4 });
  });
});
