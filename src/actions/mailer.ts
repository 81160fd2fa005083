import type { Settings } from "../config/settings.ts";
import { messageOf } from "../model/errors.ts";
import { isObject } from "../model/json.ts";

export type MailServer = Settings["mail"] & { host: string };

export interface Mail {
  from: string;
  to: string;
  cc: string | undefined;
  bcc: string | undefined;
  subject: string;
  html: string;
}

/** Resolves when the server has taken the mail, and rejects after the last try. */
export type Mailer = (mail: Mail) => Promise<void>;

const RETRY_DELAYS_MS = [1000, 5000, 30_000, 120_000];
const MOST_WAITING = 1000;

export function createMailer(server: MailServer, retryDelaysMs: readonly number[] = RETRY_DELAYS_MS): Mailer {
  let waiting = 0;
  return async (mail) => {
    if (waiting >= MOST_WAITING) throw new Error(`${MOST_WAITING} mails are waiting already, so this one was not sent`);
    waiting++;
    try {
      await deliver(server, mail, retryDelaysMs);
    } finally {
      waiting--;
    }
  };
}

async function deliver(server: MailServer, mail: Mail, retryDelaysMs: readonly number[]): Promise<void> {
  const { createTransport } = await import("nodemailer");
  const transport = createTransport({
    host: server.host,
    port: server.port,
    secure: server.sslOnConnect,
    auth: server.username ? { user: server.username, pass: server.password } : undefined,
    connectionTimeout: 15_000,
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  for (let tries = 1; ; tries++) {
    try {
      await transport.sendMail(mail);
      return;
    } catch (error) {
      const code = isObject(error) && typeof error.responseCode === "number" ? error.responseCode : undefined;
      const delay = code !== undefined && code >= 500 ? undefined : retryDelaysMs[tries - 1];
      // A server's reply often quotes the recipient, and this message is kept with the rule's statistics.
      const cause = code === undefined ? messageOf(error) : `it answered ${code}`;
      if (delay === undefined) throw new Error(`${server.host} did not take the mail (try ${tries}): ${cause}`);
      await Bun.sleep(delay);
    }
  }
}
