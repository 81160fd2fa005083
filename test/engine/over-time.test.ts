import { expect, test } from "bun:test";
import fc from "fast-check";
import { DAY_MS } from "../../src/model/time.ts";
import { type TestApp, testApp } from "../support/app.ts";
import {
  did,
  eventHas,
  increment,
  login,
  loginRule,
  on,
  profileHas,
  rule,
  segment,
  view,
} from "../support/definitions.ts";

interface Person {
  email?: string;
  views: number[];
  logins: number;
}

/** Who is who, and what each has done. A browser holds a person; a merge makes two browsers hold the same one. */
class Model {
  readonly browsers = new Map<string, Person>();
  readonly byEmail = new Map<string, Person>();

  at(browser: string): Person {
    const person = this.browsers.get(browser) ?? { views: [], logins: 0 };
    this.browsers.set(browser, person);
    return person;
  }

  logIn(browser: string, email: string) {
    const visitor = this.at(browser);
    const known = this.byEmail.get(email);
    const stranger = visitor.email !== undefined && visitor.email !== email;
    const person = known ?? (stranger ? { views: [], logins: 0 } : visitor);
    if (!stranger && person !== visitor) person.views.push(...visitor.views);
    person.email = email;
    person.logins++;
    this.byEmail.set(email, person);
    this.browsers.set(browser, person);
  }

  erase(browser: string) {
    const person = this.at(browser);
    for (const [each, holder] of this.browsers) if (holder === person) this.browsers.delete(each);
    this.byEmail.delete(person.email ?? "");
  }

  people(): Person[] {
    return [...new Set([...this.browsers.values(), ...this.byEmail.values()])];
  }
}

function segmentsOf({ views }: Person, now: number) {
  const lately = views.filter((time) => time > now - 5 * DAY_MS).length;
  return [...(lately >= 2 ? ["keen"] : []), ...(views.length >= 3 ? ["regular"] : [])];
}

const browser = fc.constantFrom("a", "b", "c", "d");
const steps = fc.array(
  fc.oneof(
    { weight: 8, arbitrary: fc.record({ do: fc.constant("view"), browser }) },
    {
      weight: 4,
      arbitrary: fc.record({ do: fc.constant("login"), browser, email: fc.constantFrom("x@a.org", "y@a.org") }),
    },
    { weight: 1, arbitrary: fc.record({ do: fc.constant("erase"), browser }) },
    { weight: 2, arbitrary: fc.record({ do: fc.constant("wait"), days: fc.constantFrom(1.1, 3.3, 6.1) }) },
    { weight: 1, arbitrary: fc.record({ do: fc.constant("restart") }) },
  ),
  { minLength: 25, maxLength: 45 },
);

async function install(app: TestApp) {
  await app.admin("/profiles/properties", {
    metadata: { id: "views" },
    type: "integer",
    mergeStrategy: "addMergeStrategy",
  });
  await app.admin("/rules", loginRule);
  await app.admin("/rules", rule("count", on("view"), increment("views")));
  await app.admin("/segments", segment("keen", did("view", { numberOfDays: 5, minimumEventCount: 2 })));
  await app.admin("/segments", segment("regular", profileHas("properties.views", "greaterThanOrEqualTo", 3)));
}

test("visits, logins, merges, erasures, clock jumps and restarts agree with a simple model", async () => {
  const property = fc.asyncProperty(steps, async (all) => {
    await using app = await testApp();
    await install(app);
    const model = new Model();
    const cookies = new Map<string, string>();
    let sessions = 0;

    async function visit(name: string, events: object[]) {
      // A browser whose person was erased starts again, as it would once its cookie is cleared.
      const id = cookies.get(name) ?? `${name}-${sessions}`;
      const answer = await app.visit(id, events, { sessionId: `s${sessions++}` });
      cookies.set(name, answer.profileId);
      const person = model.at(name);
      expect([answer.profileProperties.views ?? 0, answer.profileProperties.email]).toEqual([
        person.views.length,
        person.email,
      ]);
      expect(answer.profileSegments.sort()).toEqual(segmentsOf(person, app.clock()));
      const theirs = eventHas("profileId", "equals", answer.profileId);
      expect(await app.admin("/query/event/count", theirs)).toBe(person.views.length + person.logins);
    }

    for (const step of all) {
      if (step.do === "view") {
        model.at(step.browser).views.push(app.clock());
        await visit(step.browser, [view]);
      } else if (step.do === "login") {
        model.logIn(step.browser, step.email);
        await visit(step.browser, [login(step.email)]);
      } else if (step.do === "erase" && cookies.has(step.browser)) {
        await app.admin(`/privacy/profiles/${cookies.get(step.browser)}?purgeAll=true`, undefined, "DELETE");
        model.erase(step.browser);
        for (const name of cookies.keys()) if (!model.browsers.has(name)) cookies.delete(name);
      } else if (step.do === "wait") {
        app.passDays(step.days);
        await app.engine.jobs.runDue();
        const keen = model.people().filter((person) => segmentsOf(person, app.clock()).includes("keen"));
        expect(await app.admin("/segments/keen/count")).toBe(keen.length);
      } else if (step.do === "restart") {
        await app.restart();
      }
    }
    const events = model.people().reduce((sum, { views, logins }) => sum + views.length + logins, 0);
    expect(await app.admin("/query/event/count", { type: "matchAllCondition" })).toBe(events);
  });
  await fc.assert(property, { seed: 20_260_310, numRuns: 10, endOnFailure: true });
}, 60_000);
