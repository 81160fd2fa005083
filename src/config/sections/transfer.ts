import { section } from "../setting.ts";
import { integer, list, path } from "../value-types.ts";

export const transfer = section("Import and export", (read) => ({
  folder: read({
    key: "contextd.transfer.folder",
    default: "${karaf.home}/transfer",
    type: path,
    about: "The only folder that recurrent imports and exports may read and write.",
  }),
  uploadFolder: read({
    key: "org.apache.unomi.router.import.oneshot.uploadDir",
    env: "UNOMI_ROUTER_IMPORT_ONESHOT_UPLOADDIR",
    cfg: ["org.apache.unomi.router", "import.oneshot.uploadDir"],
    default: "${karaf.data}/tmp/unomi_oneshot_import_configs/",
    type: path,
    about: "Where an uploaded CSV file waits to be imported.",
  }),
  allowedEndpoints: read({
    key: "org.apache.unomi.router.config.allowedEndpoints",
    env: "UNOMI_ROUTER_CONFIG_ALLOWEDENDPOINTS",
    cfg: ["org.apache.unomi.router", "config.allowedEndpoints"],
    default: "file,ftp,sftp,ftps",
    type: list,
    about: "The schemes that sources and destinations may use. Only file is supported.",
  }),
  executionsKept: read({
    key: "org.apache.unomi.router.executionsHistory.size",
    env: "UNOMI_ROUTER_EXECUTIONSHISTORY_SIZE",
    cfg: ["org.apache.unomi.router", "executionsHistory.size"],
    default: "5",
    type: integer(1),
    about: "How many runs of an import or export are remembered.",
  }),
  errorsKept: read({
    key: "org.apache.unomi.router.executions.error.report.size",
    env: "UNOMI_ROUTER_EXECUTIONS_ERROR_REPORT_SIZE",
    cfg: ["org.apache.unomi.router", "executions.error.report.size"],
    default: "200",
    type: integer(0),
    about: "How many rejected rows a run reports.",
  }),
}));
