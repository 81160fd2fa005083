import type { ConsentStatus, Tracker, TrackerOptions } from "./api.ts";
import { fill } from "./fill.ts";
import { type Answer, createSender, type Message, type VisitorKeys } from "./sender.ts";
import { attempt, openStorage, randomId } from "./storage.ts";

const SESSION_MS = 30 * 60_000;
const MOST_HELD = 100;

/** Starts tracking the page. Where there is no page, as when a framework renders on a server, it does nothing. */
export function createTracker(options: TrackerOptions): Tracker {
  const tracker = typeof document === "undefined" ? undefined : attempt(() => start(options));
  const guarded =
    <Name extends keyof Tracker>(name: Name) =>
    (...values: Parameters<Tracker[Name]>) => {
      try {
        return tracker && Reflect.apply(tracker[name], tracker, values);
      } catch (error) {
        return console.warn("contextd:", error);
      }
    };
  return {
    track: guarded("track"),
    page: guarded("page"),
    identify: guarded("identify"),
    reset: guarded("reset"),
    consent: guarded("consent"),
    experience: async (id) => guarded("experience")(id),
    context: async () => guarded("context")(),
  };
}

function start({ url, scope = "site", consent: mode, timeout = 2000 }: TrackerOptions): Tracker {
  const storage = openStorage("contextd.");
  const isRequired = mode === "required";
  // These stand in for storage that is not allowed, or not there.
  let said: ConsentStatus | undefined;
  let known: (VisitorKeys & { seen: number }) | undefined;
  let latest: Answer | undefined;
  /** What happened before the visitor had decided. */
  let held: Partial<Message>[] = [];
  let [viewed, referrer] = ["", document.referrer];
  let filled = new WeakMap<Element, string>();

  const status = (): ConsentStatus | undefined => storage.get("consent") ?? said;
  const isAllowed = (): boolean => (status() ?? (isRequired ? "" : "GRANTED")) === "GRANTED";

  const sender = createSender(url.replace(/\/+$/, ""), scope, storage, (answer, sent) => {
    const current = storage.get<typeof known>("visitor") ?? known;
    // An answer that comes after a logout is about someone else.
    if (!isAllowed() || current?.sessionId !== sent.sessionId) return;
    latest = answer;
    keep({ ...current, profileId: answer?.profileId });
  });

  function keep(visitor: VisitorKeys): VisitorKeys {
    known = { ...visitor, seen: Date.now() };
    if (isAllowed()) storage.set("visitor", known);
    return { profileId: visitor.profileId, sessionId: visitor.sessionId };
  }

  /** Read anew each time, since another tab may have logged out. With no id, the server goes by its cookie or makes one. */
  function visitor(): VisitorKeys {
    const last = storage.get<typeof known>("visitor") ?? known;
    return keep({
      profileId: last
        ? last.profileId
        : /(?:^|; )context-profile-id=([\w@.-]{1,60})(?:;|$)/.exec(attempt(() => document.cookie) ?? "")?.[1],
      sessionId: last && last.seen > Date.now() - SESSION_MS ? last.sessionId : randomId(),
    });
  }

  function send(message: Partial<Message>): void {
    if (isAllowed()) sender.add({ ...message, ...visitor() }, true);
    else if (!status()) held = [...held, message].slice(-MOST_HELD);
  }

  function ask(experience?: string): Promise<Answer | undefined> {
    return new Promise((settle) => {
      if (!isAllowed()) return settle(undefined);
      const question = sender.add({ experience, settle, ...visitor() }, false);
      // One that has not left yet never will, so the visitor does not count as having seen it.
      setTimeout(() => sender.drop((message) => message === question), timeout);
    });
  }

  /** In the shape that Unomi's schemas ask for. */
  function pageItem(): object {
    const { origin, pathname, search, hash } = location;
    const pagePath = pathname + (/^#!?\//.test(hash) ? hash : "");
    const itemId =
      pagePath
        .replace(/[^\w.]+/g, "-")
        .replace(/^-|-$/g, "")
        .slice(-60) || "home";
    const pageInfo = {
      pagePath,
      pageName: document.title,
      destinationURL: asUri(origin + pathname + search),
      referringURL: asUri(referrer),
    };
    return { itemId, itemType: "page", scope, properties: { pageInfo } };
  }

  const route = (): string => location.href.replace(/#(?!!?\/).*/, "");

  function page(): void {
    if (viewed && viewed !== route()) referrer = viewed;
    viewed = route();
    send({
      event: { eventType: "view", scope, source: { itemId: scope, itemType: "site", scope }, target: pageItem() },
    });
    refill();
  }

  const pageIfNew = (): unknown => viewed === route() || page();

  const experience: Tracker["experience"] = async (id) => {
    const shown = Object.entries((await ask(String(id)))?.experiences ?? {}).find(([name]) => name === id)?.[1];
    return shown && { variant: shown.variant, content: shown.content };
  };

  function fillNew(): void {
    const round = filled;
    for (const element of document.querySelectorAll("[data-experience]")) {
      const id = element.getAttribute("data-experience") ?? "";
      if (round.get(element) === id) continue;
      round.set(element, id);
      void experience(id).then((answer) => round === filled && attempt(() => fill(element, answer)));
    }
  }

  function refill(): void {
    filled = new WeakMap();
    fillNew();
  }

  function stop(): void {
    [held, latest] = [[], undefined];
    sender.drop(({ isRefusal }) => !isRefusal);
    refill();
  }

  function consent(given: ConsentStatus, type = "tracking"): void {
    if (!/^(GRANTED|DENIED|REVOKED)$/.test(given)) throw new Error("a consent is GRANTED, DENIED or REVOKED");
    const properties = {
      consent: { scope, typeIdentifier: type, status: given, statusDate: new Date().toISOString() },
    };
    const message = { event: { eventType: "modifyConsent", scope, source: pageItem(), properties } };
    if (type === "tracking") decide(given, message);
    else send(message);
  }

  function decide(given: ConsentStatus, message: Partial<Message>): void {
    // Consent banners repeat the decision on every page.
    if (given === status()) return;

    const [wasAllowed, wasRefused, earlier] = [isAllowed(), Boolean(status()), held];
    if (given === "GRANTED") {
      said = given;
      storage.set("consent", given);
      held = [];
      for (const each of [message, ...earlier]) send(each);
      if (!wasAllowed) (wasRefused ? page : refill)();
      return;
    }
    const refuser = visitor();
    const mayStore = wasAllowed || storage.get("consent");
    said = given;
    for (const name of storage.names()) storage.set(name);
    if (mayStore) storage.set("consent", given);
    stop();
    sender.add({ ...message, ...refuser, isRefusal: true }, wasAllowed);
  }

  // A router sets the title a moment after the address.
  const onRoute = (): unknown => setTimeout(() => attempt(pageIfNew));
  for (const name of ["pushState", "replaceState"] as const) {
    const own = history[name];
    history[name] = (...values) => {
      own.apply(history, values);
      onRoute();
    };
  }
  addEventListener("popstate", onRoute);
  addEventListener("pageshow", ({ persisted }) => persisted && attempt(page));
  addEventListener("storage", ({ key }) => key === "contextd.consent" && attempt(isAllowed() ? refill : stop));
  if (!isAllowed()) stop();

  function begin(): void {
    attempt(pageIfNew);
    new MutationObserver(() => attempt(fillNew)).observe(document, {
      childList: true,
      subtree: true,
      attributeFilter: ["data-experience"],
    });
  }
  // After the calls that were made along with this one, such as a refusal or a login.
  if (document.readyState === "loading") document.addEventListener("DOMContentLoaded", begin);
  else queueMicrotask(begin);

  return {
    page,
    consent,
    experience,
    track(eventType, properties) {
      if (typeof eventType !== "string" || !eventType) throw new Error("an event needs a type");
      // A copy, since the page may change the object before it is sent.
      send({
        event: { eventType, scope, source: pageItem(), properties: JSON.parse(JSON.stringify(properties ?? {})) },
      });
    },
    identify(token) {
      send({ token: String(token) });
      refill();
    },
    reset() {
      [held, latest] = [[], undefined];
      keep({ profileId: randomId(), sessionId: randomId() });
      refill();
    },
    async context() {
      const answer = latest && sender.isIdle() ? latest : ((await ask()) ?? latest);
      return answer && { profileId: answer.profileId, profileSegments: answer.profileSegments };
    },
  };
}

/** Browsers leave some characters in an address that a URI may not hold. */
function asUri(address: string): string {
  return address
    .replace(/(\?.*)/, (query) => query.replace(/[[\]]/g, encodeURIComponent))
    .replace(/[|{}^`\\]|%(?![\da-f]{2})/gi, encodeURIComponent);
}
