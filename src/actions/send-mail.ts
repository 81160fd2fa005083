import { readBeanPath } from "../model/bean-path.ts";
import { InvalidInput } from "../model/errors.ts";
import { toInteger } from "../model/property-type.ts";
import { writeProperty } from "../model/write-property.ts";
import { type BuiltInAction, defineAction, NO_CHANGE, PROFILE_CHANGED } from "./action.ts";
import { compileMailTemplate } from "./mail-template.ts";
import type { Mail, Mailer } from "./mailer.ts";
import type { Parameters } from "./parameters.ts";
import type { Reader } from "./references.ts";

/** `mailer` is absent where no mail server is set. */
export function sendMail(mailer: Mailer | undefined): BuiltInAction {
  return defineAction({
    executor: "sendMail",
    name: "Send a mail",
    description: "Sends an HTML mail once the visit is stored.",
    tags: ["event", "availableToEndUser", "allowMultipleInstances"],
    parameters: {
      notificationType: "string",
      notificationTypeId: "string",
      notifyOncePerProfile: "boolean",
      from: "string",
      to: "string",
      cc: "string",
      bcc: "string",
      subject: "string",
      template: "string",
    },
    prepare(parameters) {
      const compose = mailComposer(parameters);
      const type = parameters.text("notificationType");
      const typeId = parameters.text("notificationTypeId");
      const once = parameters.flag("notifyOncePerProfile");
      return (occasion) => {
        if (!mailer) throw new Error("no mail was sent, because org.apache.unomi.mail.server.hostname is not set");
        const mail = compose(occasion);
        const { systemProperties } = occasion.profile;
        const tally = ["notificationAck", type(occasion) ?? "default", typeId(occasion) ?? mail.subject];
        const sent = toInteger(readBeanPath(systemProperties, tally)) ?? 0;
        if (sent > 0 && once(occasion)) return NO_CHANGE;
        writeProperty(systemProperties, tally, sent + 1);
        occasion.afterCommit(() => mailer(mail));
        return PROFILE_CHANGED;
      };
    },
  });
}

function mailComposer(parameters: Parameters): Reader<Mail> {
  const from = addresses(parameters, "from");
  const to = addresses(parameters, "to");
  const cc = addresses(parameters, "cc");
  const bcc = addresses(parameters, "bcc");
  const subject = parameters.text("subject");
  const html = compileMailTemplate(parameters.parts("template"), parameters.pathTo("template"));
  return (occasion) => {
    const needed = { from: from(occasion), to: to(occasion) };
    for (const [name, address] of Object.entries(needed)) {
      if (!address.includes("@")) throw new InvalidInput("holds no address", parameters.pathTo(name));
    }
    return {
      ...needed,
      cc: cc(occasion) || undefined,
      bcc: bcc(occasion) || undefined,
      subject: (subject(occasion) ?? "").replace(/\p{Cc}+/gu, " "),
      html: html(occasion),
    };
  };
}

/** The author may list several addresses. What is filled in can name one, and no more. */
function addresses(parameters: Parameters, name: string): Reader<string> {
  const parts = parameters.parts(name);
  return (occasion) => {
    const texts = parts.map((part) => {
      if (typeof part === "string") return part;
      const filled = part(occasion);
      if (!/[\p{Cc},;:<>"()\\]|@[^@]*@/u.test(filled)) return filled;
      throw new InvalidInput("what was filled in is not one plain address or name", parameters.pathTo(name));
    });
    return texts.join("");
  };
}
