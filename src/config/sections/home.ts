import { section } from "../setting.ts";
import { path } from "../value-types.ts";

export const home = section("Folders", (read) => ({
  root: read({
    key: "karaf.home",
    default: ".",
    type: path,
    about: "The home folder, from --home or CONTEXTD_HOME. It cannot be set in a file.",
  }),
  etc: read({
    key: "karaf.etc",
    default: "${karaf.home}/etc",
    type: path,
    about: "The folder of settings, lists and keys. It cannot be set in a file.",
  }),
  data: read({
    key: "karaf.data",
    env: "KARAF_DATA",
    default: "${karaf.home}/data",
    type: path,
    about: "The folder of databases and logs.",
  }),
  plugins: read({
    key: "contextd.plugins.folder",
    default: "${karaf.home}/plugins",
    type: path,
    about: "The folder that plugins are loaded from.",
  }),
}));
