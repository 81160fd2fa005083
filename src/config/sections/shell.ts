import { section } from "../setting.ts";
import { host, limit, path, port, text } from "../value-types.ts";

export const shell = section("The SSH console", (read) => ({
  port: read({
    key: "org.apache.unomi.shell.sshPort",
    env: "UNOMI_SHELL_SSHPORT",
    cfg: ["org.apache.karaf.shell", "sshPort"],
    default: "8102",
    type: port,
    about: "The port of the SSH console.",
  }),
  host: read({
    key: "org.apache.unomi.shell.sshHost",
    env: "UNOMI_SHELL_SSHHOST",
    cfg: ["org.apache.karaf.shell", "sshHost"],
    default: "0.0.0.0",
    type: host,
    about: "The address that the console binds. While it is 0.0.0.0, contextd.host decides.",
  }),
  idleTimeoutMs: read({
    key: "org.apache.unomi.shell.sshIdleTimeOut",
    env: "UNOMI_SHELL_SSHIDLETIMEOUT",
    cfg: ["org.apache.karaf.shell", "sshIdleTimeout"],
    default: "1800000",
    type: limit,
    about: "Milliseconds of silence after which a connection is closed.",
  }),
  hostKey: read({
    key: "org.apache.unomi.shell.hostKey",
    env: "UNOMI_SHELL_HOSTKEY",
    cfg: ["org.apache.karaf.shell", "hostKey"],
    default: "${karaf.etc}/host.key",
    type: path,
    about: "The host key, generated at the first connection if the file is missing.",
  }),
  role: read({
    key: "org.apache.unomi.shell.sshRole",
    env: "UNOMI_SHELL_SSHROLE",
    cfg: ["org.apache.karaf.shell", "sshRole"],
    default: "ssh",
    type: text,
    about: "The role that a user needs to open the console.",
  }),
  welcomeBanner: read({
    key: "org.apache.unomi.shell.welcomeBanner",
    env: "UNOMI_SHELL_WELCOMEBANNER",
    cfg: ["org.apache.karaf.shell", "welcomeBanner"],
    default: "",
    type: text,
    about: "Text shown to those who connect, before they sign in.",
  }),
}));
