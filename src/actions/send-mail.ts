import { MAIL_QUEUE } from "../model/delivery.ts";
import { InvalidInput } from "../model/errors.ts";
import { readActionPath } from "../model/path.ts";
import { toInteger } from "../model/property-type.ts";
import { writeProperty } from "../model/write-property.ts";
import { type BuiltInAction, defineAction } from "./action.ts";
import { NO_CHANGE, PROFILE_CHANGED } from "./action-context.ts";
import { compileMailTemplate } from "./mail-template.ts";
import type { Mail } from "./mailer.ts";
import type { ActionParameters } from "./parameters.ts";
import type { Reader } from "./references.ts";

export function sendMail(hasMailServer: boolean): BuiltInAction {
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
      return (context) => {
        if (!hasMailServer)
          throw new Error("no mail was sent, because org.apache.unomi.mail.server.hostname is not set");
        const mail = compose(context);
        const { systemProperties } = context.profile;
        const countsOf = ["notificationAck", type(context) ?? "default", typeId(context) ?? mail.subject];
        const sent = toInteger(readActionPath(systemProperties, countsOf)) ?? 0;
        if (sent > 0 && once(context)) return NO_CHANGE;
        context.enqueue(MAIL_QUEUE, JSON.stringify(mail));
        writeProperty(systemProperties, countsOf, sent + 1);
        return PROFILE_CHANGED;
      };
    },
  });
}

function mailComposer(parameters: ActionParameters): Reader<Mail> {
  const from = addresses(parameters, "from");
  const to = addresses(parameters, "to");
  const cc = addresses(parameters, "cc");
  const bcc = addresses(parameters, "bcc");
  const subject = parameters.text("subject");
  const html = compileMailTemplate(parameters.parts("template"), parameters.pathTo("template"));
  return (context) => {
    const needed = { from: from(context), to: to(context) };
    for (const [name, address] of Object.entries(needed)) {
      if (!address.includes("@")) throw new InvalidInput("holds no address", parameters.pathTo(name));
    }
    return {
      ...needed,
      cc: cc(context) || undefined,
      bcc: bcc(context) || undefined,
      subject: (subject(context) ?? "").replace(/\p{Cc}+/gu, " "),
      html: html(context),
    };
  };
}

/** The author may list several addresses. What is filled in can name one, and no more. */
function addresses(parameters: ActionParameters, name: string): Reader<string> {
  const parts = parameters.parts(name);
  return (context) => {
    const texts = parts.map((part) => {
      if (typeof part === "string") return part;
      const filled = part(context);
      if (!/[\p{Cc},;:<>"()\\]|@[^@]*@/u.test(filled)) return filled;
      throw new InvalidInput("what was filled in is not one plain address or name", parameters.pathTo(name));
    });
    return texts.join("");
  };
}
