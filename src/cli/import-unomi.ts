import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Command } from "commander";
import type { Settings } from "../config/settings.ts";
import { messageOf, OperatorError } from "../model/errors.ts";
import { decodeText } from "../model/text.ts";
import { createLog } from "../ops/log.ts";
import type { ClusterAddress, ClusterClient, ClusterRequest } from "../store/elasticsearch/connection.ts";
import { type ConnectionProblem, NoConnection, Rejected } from "../store/elasticsearch/faults.ts";
import { describeStore } from "../store/open-store.ts";
import { settingsOf } from "./home.ts";
import { reportMigration } from "./migration-report.ts";
import { askSecrets } from "./prompt.ts";

interface Options {
  from: string;
  prefix?: string;
  user?: string;
  passwordFile?: string;
  apiKeyFile?: string;
  caFile?: string;
  insecure?: boolean;
}

const REMEDIES: Record<ConnectionProblem, string> = {
  unreachable: "check --from, and run it again to go on",
  credentials: "see --user, --password-file and --api-key-file",
  certificate: "name its authority with --ca-file",
  protocol: "--from takes the address of Unomi's Elasticsearch, not that of Unomi",
};

export function defineImportUnomi(command: Command): void {
  command
    .requiredOption("--from <url>", "Unomi's Elasticsearch, as in https://es.example.com:9200")
    .option("--prefix <prefix>", "what the names of Unomi's indices start with (default: context)")
    .option("--user <name>", "an account that may read them; its password is asked for")
    .option("--password-file <file>", "holds the password; - is standard input")
    .option("--api-key-file <file>", "holds an API key to use instead")
    .option("--ca-file <file>", "the authority that signed the cluster's certificate, in PEM form")
    .option("--insecure", "accept any certificate")
    .addHelpText("after", "\nUnomi's data is only read. Run it again to go on after an interruption, or to catch up.")
    .action((options: Options) => importFromUnomi(settingsOf(command), options));
}

async function importFromUnomi(given: Settings, options: Options): Promise<void> {
  const [{ openCore }, { ClusterConnection }, { UnomiCluster }, { importUnomi }] = await Promise.all([
    import("../app.ts"),
    import("../store/elasticsearch/connection.ts"),
    import("../migration/unomi/cluster.ts"),
    import("../migration/unomi/import-unomi.ts"),
  ]);
  await using opened = new AsyncDisposableStack();
  const connection = opened.adopt(new ClusterConnection(await targetOf(given, options)), (each) => each.close());
  const prefixes = options.prefix ? [options.prefix] : [...new Set([given.elasticsearch.indexPrefix, "context"])];
  if (!prefixes.every((prefix) => /^[a-z\d][\w.-]*$/.test(prefix))) {
    throw new OperatorError("--prefix takes small letters, digits, dots, hyphens and underscores");
  }
  const cluster = await UnomiCluster.find(explaining(connection), prefixes);

  // Rules have run for all of this in Unomi, and must not send their mails again as segments are worked out.
  const segments = { ...given.engine.segments, sendProfileUpdateEvent: false };
  const settings: Settings = { ...given, engine: { ...given.engine, segments } };
  const folder = join(settings.home.data, "unomi-import");
  const storeFolder = settings.store.kind === "elasticsearch" ? folder : undefined;
  const log = createLog({ ...settings.logs, level: "error" });
  const { engine, store } = opened.use(await openCore({ settings, reloadSettings: () => settings, log, storeFolder }));
  console.error(`Reading ${cluster.prefix}-* at ${connection.urls[0]?.origin} into ${describeStore(settings)}`);
  await reportMigration("Importing", store, (showProgress, signal) =>
    importUnomi({ cluster, engine, store, folder, settings, showProgress, signal }),
  );
}

/** The settings' own account and TLS apply too, as a copy of Unomi's `etc/` has them, unless they are another cluster's. */
async function targetOf({ elasticsearch, store }: Settings, options: Options): Promise<ClusterAddress> {
  const { urlOf } = await import("../store/elasticsearch/connection.ts");
  const addresses = options.from.split(",").map((address) => address.trim());
  const urls = addresses.map((address) => urlOf(address));
  const isOurs = urls.every(({ host }) => elasticsearch.addresses.some((address) => urlOf(address).host === host));
  const inherited: Partial<ClusterAddress> = isOurs || store.kind === "sqlite" ? elasticsearch : {};
  const tls = {
    sslEnable: inherited.sslEnable,
    caFile: options.caFile ?? inherited.caFile,
    sslTrustAllCertificates: options.insecure ?? (!options.caFile && inherited.sslTrustAllCertificates),
  };
  if (options.apiKeyFile) return { addresses, ...tls, apiKey: await readSecret(options.apiKeyFile) };
  const named = urls.find((url) => url.username);
  if (named?.password) return { addresses, ...tls };
  if (!options.user && !named && !options.passwordFile) {
    return { addresses, ...tls, username: inherited.username, password: inherited.password, apiKey: inherited.apiKey };
  }
  const username = options.user ?? (named ? undefined : inherited.username);
  if (!username && !named) throw new OperatorError("--password-file needs --user");
  return { addresses, ...tls, username, password: await passwordOf(options) };
}

async function passwordOf({ passwordFile }: Options): Promise<string> {
  if (passwordFile) return readSecret(passwordFile);
  if (!process.stdin.isTTY)
    throw new OperatorError("there is no terminal to ask for the password; give --password-file");
  const [password = ""] = await askSecrets("Password: ");
  return password;
}

async function readSecret(file: string): Promise<string> {
  return decodeText(file === "-" ? await Bun.stdin.bytes() : readFileSync(file)).replace(/[\r\n].*/s, "");
}

/** Words the source's failures, so that they are not taken for the store's. */
function explaining(caller: ClusterClient): ClusterClient {
  return {
    call: <Answer>(call: ClusterRequest): Promise<Answer> =>
      caller.call<Answer>(call).catch((error: unknown) => {
        if (error instanceof NoConnection) throw new OperatorError(`${error.message}: ${REMEDIES[error.problem]}`);
        if (!(error instanceof Rejected)) throw error;
        const remedy = error.type ? "" : `: ${REMEDIES.protocol}`;
        throw new OperatorError(`cannot read Unomi's indices: ${messageOf(error)}${remedy}`);
      }),
  };
}
