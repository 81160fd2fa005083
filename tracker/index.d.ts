// Made from src/tracker by "npm run reference".
export type ConsentStatus = "GRANTED" | "DENIED" | "REVOKED";

export interface TrackerOptions {
  /** Where contextd is served, such as `https://context.example.com`. */
  url: string;
  /** The site's name in events. */
  scope?: string | undefined;
  /** With `required`, nothing is stored in the browser or sent until `consent("GRANTED")`. */
  consent?: string | undefined;
  /** How many milliseconds a page waits for an answer before it keeps its own content. 2,000 by default. */
  timeout?: number | undefined;
}

export interface ExperienceAnswer {
  variant: string;
  content: Record<string, unknown>;
}

export interface VisitorContext {
  profileId: string;
  profileSegments: string[];
}

/** No call throws, and every promise settles. */
export interface Tracker {
  track(type: string, properties?: object): void;
  /** Reports a page view. Loading a page and changing the route do so by themselves. */
  page(): void;
  /** Logs in, with a token that the site's server has signed. */
  identify(token: string): void;
  /** Logs out. What follows belongs to a new visitor. */
  reset(): void;
  /** Only the type `tracking` starts and stops the tracker. */
  consent(status: ConsentStatus, type?: string): void;
  /** The visitor counts as having been shown it. */
  experience(id: string): Promise<ExperienceAnswer | undefined>;
  context(): Promise<VisitorContext | undefined>;
}

export function createTracker(options: TrackerOptions): Tracker;
