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
  await until(async () => (await app.admin("/mail/deliveries")).waiting === 0);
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
  expect([(await app.admin("/mail/deliveries")).waiting, smtp.received]).toEqual([0, []]);
});

test("a passing refusal is tried again, across a restart, and a lasting one is kept as failed", async () => {
  using smtp = await mailServer([550, 451]);
  await using app = await testApp({ properties: smtp.properties });
  await app.admin("/rules", mailRule());
  await app.visit("ann", [form({ email: "first@example.com" }), form()]);
  await until(async () => (await app.admin("/mail/deliveries")).attempts.length === 2);
  await app.restart();
  app.passDays(0.01);
  await until(() => smtp.received.length === 1);
  expect((await app.admin("/mail/deliveries")).failures).toMatchObject([
    { reason: "127.0.0.1 answered 550", tries: 1 },
  ]);
  await app.admin("/mail/deliveries/retry", {});
  await until(() => smtp.received.length === 2);
  expect(smtp.received.map(({ to }) => to[0])).toEqual(["ann@example.com", "first@example.com"]);
});

test("a password goes without TLS only to loopback, or where the setting allows it", async () => {
  using smtp = await mailServer();
  const message = { id: "msg_1", body: JSON.stringify({ from: "a@example.com", to: "b@example.com", html: "Hi" }) };
  async function send(host: string, allowPlainPassword: boolean) {
    using mailer = createMailer({ ...smtp.settings, host, username: "ann", password: "secret", allowPlainPassword });
    return await mailer.send(message);
  }
  // It reaches this machine's listener, and is not a loopback address.
  await expect(send("0.0.0.0", false)).rejects.toThrow("offers no TLS, so the password was not sent");
  expect([await send("0.0.0.0", true), await send("127.0.0.1", false)]).toEqual(["taken", "taken"]);
});
