import { OperatorError } from "../model/errors.ts";
import { cluster } from "./sections/cluster.ts";
import { cookie } from "./sections/cookie.ts";
import { elasticsearch } from "./sections/elasticsearch.ts";
import { engine } from "./sections/engine.ts";
import { geo } from "./sections/geo.ts";
import { healthCheck } from "./sections/health-check.ts";
import { home } from "./sections/home.ts";
import { http } from "./sections/http.ts";
import { logs } from "./sections/logs.ts";
import { mail } from "./sections/mail.ts";
import { peers } from "./sections/peers.ts";
import { protocol } from "./sections/protocol.ts";
import { scripting } from "./sections/scripting.ts";
import { security } from "./sections/security.ts";
import { shell } from "./sections/shell.ts";
import { store } from "./sections/store.ts";
import { tls } from "./sections/tls.ts";
import { transfer } from "./sections/transfer.ts";
import type { Lookup, Section, Setting } from "./setting.ts";
import { INVALID } from "./value-types.ts";

type Values<S> = S extends Section<infer T> ? T : never;

/** Plain data: any part of it can be posted to a worker. */
export interface Sections {
  home: Values<typeof home>;
  protocolChoice: Values<typeof protocol>;
  http: Values<typeof http>;
  tls: Values<typeof tls>;
  cookie: Values<typeof cookie>;
  cluster: Values<typeof cluster>;
  security: Values<typeof security>;
  peers: Values<typeof peers>;
  shell: Values<typeof shell>;
  logs: Values<typeof logs>;
  healthCheck: Values<typeof healthCheck>;
  scripting: Values<typeof scripting>;
  engine: Values<typeof engine>;
  geo: Values<typeof geo>;
  mail: Values<typeof mail>;
  transfer: Values<typeof transfer>;
  store: Values<typeof store>;
  elasticsearch: Values<typeof elasticsearch>;
}

export interface Chapter {
  title: string;
  settings: Setting[];
}

export function buildSections(build: <T>(section: Section<T>) => T): Sections {
  return {
    home: build(home),
    protocolChoice: build(protocol),
    http: build(http),
    tls: build(tls),
    cookie: build(cookie),
    cluster: build(cluster),
    security: build(security),
    peers: build(peers),
    shell: build(shell),
    logs: build(logs),
    healthCheck: build(healthCheck),
    scripting: build(scripting),
    engine: build(engine),
    geo: build(geo),
    mail: build(mail),
    transfer: build(transfer),
    store: build(store),
    elasticsearch: build(elasticsearch),
  };
}

const NOTHING_SET: Lookup = {
  keys: () => [],
  get: () => undefined,
  isOverridden: () => false,
  isInBaseFile: () => false,
  blame: (key, complaint) => new OperatorError(`${key}: ${complaint}`),
};

/** The table of every setting that has an effect, found by letting each section read its defaults. */
export function listChapters(): Chapter[] {
  const chapters: Chapter[] = [];
  buildSections(({ title, build }) => {
    const settings: Setting[] = [];
    chapters.push({ title, settings });
    return build((setting) => {
      settings.push(setting);
      const value = setting.type.parse(setting.default, "/");
      if (value === INVALID) throw new Error(`The default of ${setting.key} is not ${setting.type.expected}`);
      return value;
    }, NOTHING_SET);
  });
  return chapters;
}
