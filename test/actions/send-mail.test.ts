import { expect, test } from "bun:test";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";
import { createMailer } from "../../src/actions/mailer.ts";
import { testApp } from "../support/app.ts";
import { on, rule, typed } from "../support/definitions.ts";
import { until } from "../support/until.ts";

/** `refusals` are the codes with which the first mails are turned away. */
async function mailServer(refusals: number[] = []) {
  const received: { to: string[]; head: string; body: string }[] = [];
  const server = new SMTPServer({
    disabledCommands: ["STARTTLS", "AUTH"],
    disableReverseLookup: true,
    closeTimeout: 10,
    async onData(stream, { envelope }, done) {
      const [head, ...rest] = (await text(stream)).split("\r\n\r\n");
      const responseCode = refusals.shift();
      if (responseCode) return done(Object.assign(new Error("not now"), { responseCode }));
      const body = rest.join("").replaceAll("=\r\n", "").replaceAll("=3D", "=").trim();
      received.push({ to: envelope.rcptTo.map(({ address }) => address), head, body });
      done();
    },
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const settings = { host: "127.0.0.1", port: server.server.address().port, sslOnConnect: false };
  const properties = {
    "org.apache.unomi.mail.server.hostname": settings.host,
    "org.apache.unomi.mail.server.port": settings.port,
    "org.apache.unomi.mail.server.sslOnConnect": false,
  };
  return { received, settings, properties, [Symbol.dispose]: () => server.close() };
}

const mailRule = (parameters = {}) =>
  rule(
    "mail",
    on("form"),
    typed("sendMailAction", { from: "shop@example.com", to: "eventProperty::properties.email", ...parameters }),
  );
const form = (properties = {}) => ({ eventType: "form", properties: { email: "ann@example.com", ...properties } });

test("a visitor's text stays text in the headers and the body", async () => {
  using smtp = await mailServer();
  await using app = await testApp({ properties: smtp.properties });
  const template =
    '<p>$event.properties.("name")$ / ${eventProperty::properties.name}$if(profile.properties.vip)$ VIP$else$!$endif$</p>';
  await app.admin("/rules", mailRule({ subject: "For ${eventProperty::properties.name}", template }));
  await app.visit("ann", [form({ name: "<b>$profile.itemId$\r\nBcc: x@example.com" })]);
  await until(() => smtp.received.length === 1);
  const [{ to, head, body }] = smtp.received;
  expect(to).toEqual(["ann@example.com"]);
  expect(head).not.toMatch(/^Bcc:/m);
  const name = "&lt;b&gt;$profile.itemId$\r\nBcc: x@example.com";
  expect(body).toBe(`<p>${name} / ${name}!</p>`);
});

test("a visitor cannot add recipients, and notifyOncePerProfile sends one mail", async () => {
  using smtp = await mailServer();
  await using app = await testApp({ properties: smtp.properties });
  await app.admin(
    "/rules",
    mailRule({ subject: "Welcome", notifyOncePerProfile: true, cc: "a@example.com, b@example.com" }),
  );
  await app.visit("eve", [form({ email: "eve@example.com, x@example.com" })]);
  await app.visit("ann", [form(), form()]);
  await app.restart();
  expect(smtp.received.map(({ to }) => to)).toEqual([["ann@example.com", "a@example.com", "b@example.com"]]);
  expect((await app.admin("/rules/mail/statistics")).failureCount).toBe(1);
});

test("with no mail server set, the rule says so", async () => {
  await using app = await testApp();
  await app.admin("/rules", mailRule());
  await app.visit("ann", [form()]);
  expect((await app.admin("/rules/mail/statistics")).lastFailure.reason).toContain("mail.server.hostname is not set");
});

test("nothing is sent for a visit that is not stored", async () => {
  using smtp = await mailServer();
  await using app = await testApp({ properties: { ...smtp.properties, "contextd.limits.profileBytes": 2000 } });
  await app.admin("/rules", mailRule());
  await app.admin("/rules", rule("zcopy", on("form"), typed("copyPropertiesAction")));
  await expect(app.visit("ann", [form({ essay: "x".repeat(3000) })])).rejects.toThrow("contextd.limits.profileBytes");
  await app.restart();
  expect(smtp.received).toEqual([]);
});

test("a passing refusal is tried again, and a lasting one is not", async () => {
  const mail = { from: "a@example.com", to: "b@example.com", subject: "Hello", html: "Hi" };
  using smtp = await mailServer([550, 451, 451]);
  const mailer = createMailer(smtp.settings, [1, 1]);
  await expect(mailer(mail)).rejects.toThrow("did not take the mail (try 1): it answered 550");
  await mailer(mail);
  expect(smtp.received).toHaveLength(1);
});
