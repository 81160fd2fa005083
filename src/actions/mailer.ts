import type { Transporter } from "nodemailer";
import type { Settings } from "../config/settings.ts";
import type { Transport } from "../model/delivery.ts";
import { NotDelivered } from "../model/delivery.ts";
import { messageOf } from "../model/errors.ts";
import { isObject } from "../model/json.ts";
import { canonicalAddress, isLoopback } from "../security/address.ts";

export type MailServer = Settings["mail"] & { host: string };

export interface Mail {
  from: string;
  to: string;
  cc: string | undefined;
  bcc: string | undefined;
  subject: string;
  html: string;
}

const MOST_CONNECTIONS = 10;

/** Sends the outbox's mails, each a `Mail` as JSON, over a pool of connections. */
export function createMailer(server: MailServer): Transport & Disposable {
  let pool: Promise<Transporter> | undefined;
  return {
    atOnce: MOST_CONNECTIONS,
    async send({ id, body }) {
      pool ??= connect(server);
      const mail: Mail = JSON.parse(body);
      try {
        // A mail that is sent twice keeps its id, by which most inboxes show it once.
        await (await pool).sendMail({
          ...mail,
          messageId: `<${id}@${/@([\w.-]+)/.exec(mail.from)?.[1] ?? "contextd"}>`,
        });
        return "taken";
      } catch (error) {
        throw failureOf(error, server);
      }
    },
    [Symbol.dispose]: () => void pool?.then((opened) => opened.close()),
  };
}

async function connect(server: MailServer): Promise<Transporter> {
  const { createTransport } = await import("nodemailer");
  const isLocal = server.host === "localhost" || isLoopback(canonicalAddress(server.host) ?? "");
  return createTransport({
    pool: true,
    maxConnections: MOST_CONNECTIONS,
    maxRequeues: 0,
    host: server.host,
    port: server.port,
    secure: server.sslOnConnect,
    requireTLS: Boolean(server.username) && !isLocal && !server.allowPlainPassword,
    auth: server.username ? { user: server.username, pass: server.password } : undefined,
    connectionTimeout: 15_000,
    greetingTimeout: 15_000,
    socketTimeout: 60_000,
    disableFileAccess: true,
    disableUrlAccess: true,
  });
}

function failureOf(error: unknown, { host }: MailServer): NotDelivered {
  const { code, responseCode } = isObject(error) ? error : {};
  if (code === "ETLS")
    return new NotDelivered(`${host} offers no TLS, so the password was not sent (contextd.mail.allowPlainPassword)`);
  // A server's reply often quotes the recipient.
  const isOfMail = code === "EENVELOPE" || code === "EMESSAGE";
  if (typeof responseCode !== "number")
    return new NotDelivered(isOfMail ? "its addresses are not valid" : `${host}: ${messageOf(error)}`, {
      isLasting: isOfMail,
    });
  // A wrong password is the operator's to mend, and the mail waits for that.
  return new NotDelivered(`${host} answered ${responseCode}`, {
    isLasting: isOfMail && responseCode >= 500 && responseCode !== 530,
  });
}
