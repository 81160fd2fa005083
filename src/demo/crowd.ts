import type { IncomingEvent } from "../engine/visits/request.ts";
import { isoSecond } from "../model/time.ts";
import { isPromisedFreeDelivery } from "./banner.ts";
import * as events from "./events.ts";
import { TOWNS, type Town } from "./places.ts";
import { type Category, PRODUCTS } from "./products.ts";

export interface Shopper {
  profileId: string;
  town: Town;
  browser: string;
  taste: Category;
  email?: string;
  hasAccount?: boolean;
}

/** One visit that a shopper is about to make. */
export interface PlannedVisit {
  shopper: Shopper;
  sessionId: string;
  steps: IncomingEvent[];
}

const WEBKIT = "AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.0";
const BLINK = "AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0";
const BROWSERS = [
  { weight: 6, agent: `Mozilla/5.0 (Windows NT 10.0; Win64; x64) ${BLINK} Safari/537.36` },
  { weight: 6, agent: `Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) ${WEBKIT} Mobile/15E148 Safari/604.1` },
  { weight: 4, agent: `Mozilla/5.0 (Linux; Android 10; K) ${BLINK} Mobile Safari/537.36` },
  { weight: 2, agent: `Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) ${WEBKIT} Safari/605.1.15` },
  { weight: 2, agent: "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0" },
  { weight: 1, agent: `Mozilla/5.0 (iPad; CPU OS 18_0 like Mac OS X) ${WEBKIT} Mobile/15E148 Safari/604.1` },
];
const TASTES: { weight: number; taste: Category }[] = [
  { weight: 5, taste: "coffee" },
  { weight: 3, taste: "tea" },
  { weight: 2, taste: "equipment" },
];

/** Makes up shoppers and what they do. The same seed gives the same behaviour. */
export class Crowd {
  private readonly known: Shopper[] = [];
  private addresses = 0;

  constructor(private seed: number) {}

  /** From 0 up to 1. */
  random(): number {
    this.seed = Bun.hash.xxHash32("crowd", this.seed);
    return this.seed / 2 ** 32;
  }

  planVisit(time: number, { offerIsOn }: { offerIsOn: boolean }): PlannedVisit {
    // Squaring favours the earliest shoppers, who become the regulars.
    const regular = this.chance(0.45)
      ? this.known[Math.floor(this.random() ** 2 * (this.known.length + 200))]
      : undefined;
    const shopper = regular ?? this.newcomer();
    const byOffer = offerIsOn && this.chance(0.25);
    const steps = [byOffer ? events.viewOffer() : events.viewHome()];
    if (!regular && this.chance(0.3)) steps.push(events.consent("analytics", this.chance(0.8), isoSecond(time)));
    if (this.chance(byOffer ? 0.85 : 0.7)) steps.push(...this.browse(shopper, byOffer ? 0.5 : 0.25));
    if (!shopper.email && this.chance(0.1)) {
      steps.push(events.subscribe(this.emailOf(shopper)), events.consent("newsletter", true, isoSecond(time)));
    }
    const sessionId = crypto.randomUUID();
    if (!regular?.email || !this.chance(0.15)) return { shopper, sessionId, steps };

    // Once there is an account, a login comes from a new device, whose profile is then merged.
    const device = regular.hasAccount ? { profileId: crypto.randomUUID(), browser: this.pick(BROWSERS).agent } : {};
    regular.hasAccount = true;
    return { shopper: { ...regular, ...device }, sessionId, steps: steps.toSpliced(1, 0, events.login(regular.email)) };
  }

  private browse({ taste, profileId }: Shopper, eagerness: number): IncomingEvent[] {
    const choices = PRODUCTS.map((product) => ({ product, weight: product.category === taste ? 8 : 1 }));
    let { product } = this.pick(choices);
    const steps = [this.chance(0.25) ? events.search(product.name.toLowerCase()) : events.viewCategory(taste)];
    steps.push(events.viewProduct(product));
    while (this.chance(0.35)) {
      product = this.pick(choices).product;
      steps.push(events.viewProduct(product));
    }
    if (!this.chance(eagerness * (isPromisedFreeDelivery(profileId) ? 1.8 : 0.6))) return steps;
    return [...steps, events.addToCart(product), ...(this.chance(0.45) ? [events.purchase(product)] : [])];
  }

  private newcomer(): Shopper {
    const [town, { agent }, { taste }] = [this.pick(TOWNS), this.pick(BROWSERS), this.pick(TASTES)];
    const shopper = { profileId: crypto.randomUUID(), town, browser: agent, taste };
    this.known.push(shopper);
    return shopper;
  }

  private emailOf(shopper: Shopper): string {
    shopper.email ??= `shopper-${++this.addresses}@example.com`;
    return shopper.email;
  }

  private chance(probability: number): boolean {
    return this.random() < probability;
  }

  private pick<T extends { weight: number }>(choices: readonly T[]): T {
    let left = this.random() * choices.reduce((sum, { weight }) => sum + weight, 0);
    for (const choice of choices) {
      left -= choice.weight;
      if (left < 0) return choice;
    }
    throw new Error("there is nothing to pick from");
  }
}
