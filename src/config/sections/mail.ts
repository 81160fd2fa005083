import { section } from "../setting.ts";
import { host, optional, port, text, trueOrFalse } from "../value-types.ts";

export const mail = section("Mail", (read) => ({
  host: read({
    key: "org.apache.unomi.mail.server.hostname",
    env: "UNOMI_MAIL_HOSTNAME",
    cfg: ["org.apache.unomi.plugins.mail", "mail.server.hostname"],
    default: "",
    unomiDefault: "smtp.gmail.com",
    type: optional(host),
    about: "The SMTP server of sendMailAction. With none, no mail is sent.",
  }),
  port: read({
    key: "org.apache.unomi.mail.server.port",
    env: "UNOMI_MAIL_PORT",
    cfg: ["org.apache.unomi.plugins.mail", "mail.server.port"],
    default: "465",
    type: port,
    about: "Its port.",
  }),
  username: read({
    key: "org.apache.unomi.mail.server.username",
    env: "UNOMI_MAIL_USERNAME",
    cfg: ["org.apache.unomi.plugins.mail", "mail.server.username"],
    default: "",
    type: optional(text),
    about: "The account to sign in with, if any.",
  }),
  password: read({
    key: "org.apache.unomi.mail.server.password",
    env: "UNOMI_MAIL_PASSWORD",
    cfg: ["org.apache.unomi.plugins.mail", "mail.server.password"],
    default: "",
    secret: true,
    type: text,
    about: "That account's password.",
  }),
  sslOnConnect: read({
    key: "org.apache.unomi.mail.server.sslOnConnect",
    env: "UNOMI_MAIL_SSLONCONNECT",
    cfg: ["org.apache.unomi.plugins.mail", "mail.server.sslOnConnect"],
    default: "true",
    type: trueOrFalse,
    about: "Speaks TLS from the first byte.",
  }),
  allowPlainPassword: read({
    key: "contextd.mail.allowPlainPassword",
    default: "false",
    type: trueOrFalse,
    about: "Sends the password without TLS to a server that is not on this machine.",
  }),
}));
