import { expect } from "bun:test";
import fc from "fast-check";
import { HOUR_MS, isoSecond } from "../../../src/model/time.ts";
import { PEER, type TestApp } from "../../support/app.ts";
import { login, loginRule } from "../../support/definitions.ts";

const device = fc.nat(3);
const hoursLate = fc.oneof(fc.constant(0), fc.integer({ min: -50, max: 50 }));
const step = <T extends object>(does: string, fields: T) => fc.record({ does: fc.constant(does), device, ...fields });
const steps = fc.array(
  fc.oneof(
    { weight: 2, arbitrary: step("visit", { hoursLate, type: fc.constantFrom("tap", "TAP", "scroll") }) },
    { weight: 4, arbitrary: step("login", { account: fc.constantFrom("ann", "ANN", "ann", "bob", "undefined") }) },
    {
      weight: 4,
      arbitrary: step("consent", {
        hoursLate,
        key: fc.constantFrom("mail", "ads"),
        status: fc.constantFrom("GRANTED", "DENIED", "REVOKED"),
      }),
    },
    step("filter", { type: fc.constantFrom("tap", "scroll") }),
    step("hide", { on: fc.boolean() }),
    step("save", {}),
    fc.oneof(step("anonymize", {}), step("erase", {})),
  ),
  { minLength: 10, maxLength: 30 },
);

const nobody = () => ({ account: "", visits: [], words: [], filters: [], hidden: false, notes: {}, taps: 0 });

/** The reference: browsers that each belong to a person, and people who remember all that they did. */
class World {
  people = new Set();
  /** Whose each id is. */
  owners = new Map();

  of(id: string) {
    if (!this.owners.has(id)) this.owners.set(id, nobody());
    this.people.add(this.owners.get(id));
    return this.owners.get(id);
  }

  /** Gives whom the browser belongs to afterwards. */
  login(visitor, account: string) {
    if (account === "undefined" || visitor.account === account) return visitor;
    const holder = [...this.people].find((person) => person.account === account);
    if (visitor.account) return holder ?? { ...nobody(), account };
    if (!holder) return Object.assign(visitor, { account });

    for (const list of ["visits", "words", "filters"]) holder[list].push(...visitor[list]);
    holder.hidden ||= visitor.hidden;
    holder.taps += holder.hidden ? 0 : visitor.taps;
    Object.assign(holder.notes, visitor.notes);
    this.people.delete(visitor);
    for (const [id, person] of this.owners) if (person === visitor) this.owners.set(id, holder);
    return holder;
  }

  erase(person) {
    this.people.delete(person);
    for (const [id, owner] of this.owners) if (owner === person) this.owners.delete(id);
  }
}

function expected({ account, visits, words, filters, hidden, notes, taps }) {
  const latest = new Map(words.toSorted((a, b) => a.time - b.time).map(({ key, status }) => [key, status]));
  return {
    account,
    firstVisit: isoSecond(Math.min(...visits)),
    lastVisit: isoSecond(Math.max(...visits)),
    consents: Object.fromEntries([...latest].filter(([, status]) => status !== "REVOKED")),
    filters: [...new Set(filters)].sort(),
    hidden,
    notes,
    taps,
  };
}

async function observed(app: TestApp, id: string) {
  const { itemId, properties, systemProperties, consents } = await app.engine.profiles.master(id);
  const events = await app.admin("/events/search", { text: `profileId:"${itemId}" AND scope:taps`, limit: 0 });
  return {
    account: systemProperties.mergeIdentifier?.split("@")[0].toLowerCase() ?? "",
    firstVisit: properties.firstVisit,
    lastVisit: properties.lastVisit,
    consents: Object.fromEntries(Object.entries(consents).map(([key, { status }]) => [key, status])),
    filters: ((await app.admin(`/privacy/profiles/${id}/eventFilters`)) ?? []).sort(),
    hidden: await app.admin(`/privacy/profiles/${id}/anonymousBrowsing`),
    notes: properties.notes ?? {},
    taps: events.totalSize,
  };
}

async function play(app: TestApp, run: string, script) {
  const world = new World();
  const firstIds = [0, 1, 2, 3].map((index) => `${run}-${index}`);
  const cookies = [...firstIds];
  let count = 0;
  let mayHide = false;

  async function visit(device: number, events: object[], late = 0) {
    // No two times are equal, so that "latest" has one meaning.
    app.passDays(1 / 1440);
    const [now, person] = [app.clock(), world.of(cookies[device])];
    const claimed = now - late * (HOUR_MS + 1);
    const body = { profileId: cookies[device], sessionId: `${run}-s${count++}`, events };
    cookies[device] = (await app.send("POST", `/context.json?timestamp=${claimed}`, body, PEER)).body.profileId;
    person.visits.push(Math.min(claimed, now));
    return { person, time: Math.min(claimed, now) };
  }

  for (const { does, device, hoursLate, type, account, key, status, on } of script) {
    // What is still on its way to someone who hides becomes nobody's, which the reference does not follow.
    mayHide ||= does === "hide" && on;
    if (mayHide) await app.engine.histories.settled();
    // Administrators go on using the id that they first saw.
    const id = firstIds[device];
    const named = world.owners.get(id);
    if (does === "visit") {
      const { person } = await visit(device, [{ eventType: type, scope: "taps" }], hoursLate);
      if (!person.hidden && !person.filters.includes(type.toLowerCase())) person.taps++;
    } else if (does === "login") {
      const { person, time } = await visit(device, [login(account === "undefined" ? account : `${account}@${run}`)]);
      const next = world.login(person, account.toLowerCase());
      expect(world.owners.get(cookies[device]) ?? next).toBe(next);
      world.owners.set(cookies[device], next);
      world.of(cookies[device]).visits.push(time);
    } else if (does === "consent") {
      const event = { eventType: "modifyConsent", properties: { consent: { typeIdentifier: key, status } } };
      const { person, time } = await visit(device, [event], hoursLate);
      person.words.push({ key, status, time });
    } else if (named && does === "filter") {
      await app.admin(`/privacy/profiles/${id}/eventFilters`, [type]);
      named.filters = [type];
    } else if (named && does === "hide") {
      await app.admin(`/privacy/profiles/${id}/anonymousBrowsing`, undefined, on ? "POST" : "DELETE");
      named.hidden = on;
    } else if (named && does === "save") {
      named.notes[`n${count}`] = true;
      await app.admin("/profiles", { itemId: id, properties: { notes: { [`n${count++}`]: true } } });
    } else if (named && does === "anonymize") {
      await app.admin(`/privacy/profiles/${id}/anonymize`, undefined, "POST");
      named.account = "";
    } else if (named && does === "erase") {
      await app.admin(`/privacy/profiles/${id}?purgeAll=true`, undefined, "DELETE");
      world.erase(named);
    }
  }

  await app.engine.histories.settled();
  for (const id of new Set([...firstIds, ...cookies])) {
    const person = world.owners.get(id);
    if (person) expect(await observed(app, id)).toEqual(expected(person));
    else expect(await app.admin(`/profiles/${id}`)).toBeUndefined();
  }
}

/** Random visits, logins, consents and privacy calls over four browsers, against the reference. */
export async function checkIdentityModel(app: TestApp, numRuns: number) {
  await app.admin("/rules", loginRule);
  let run = 0;
  await fc.assert(
    fc.asyncProperty(steps, (script) => play(app, `run${run++}`, script)),
    { seed: 15, numRuns },
  );
}
