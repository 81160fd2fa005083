const UNIT_MS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const UNORDERED = /(^|\.)(segments|profileSegments|tags|systemTags|trackedConditions|lists|linkedItems)$/;
const INCIDENTAL = ["version", "lastUpdated", "scrollIdentifier", "scrollTimeValidity", "totalSizeRelation"];

export const isMap = (value) => value !== null && typeof value === "object" && !Array.isArray(value);
const isInstant = (text) => /^\d{4}-\d\d-\d\dT[\d:.]{8,}(Z|[+-][\d:]+)$/.test(text);

/** `now`, `now-3d` or `now+2h`, in epoch milliseconds. */
export function timeFrom(now, text) {
  const [whole, amount = 0, unit = "s"] = /^now(?:([+-]\d+)([smhd]))?$/.exec(text) ?? [];
  return whole && now + Number(amount) * UNIT_MS[unit];
}

/** Judges one answer against a recorded one. `ids` gains the ids that the answer shows for the first time. */
export class Resemblance {
  constructor(
    private readonly now: number,
    public ids: Map<string, string>,
    private readonly step: { unordered?: boolean; closed?: boolean },
  ) {}

  faults(expected, actual, path = ""): string[] {
    const below = (key) => (path ? `${path}.${key}` : `${key}`);
    if (isMap(expected) && isMap(actual)) {
      const open = path === "" && !this.step.closed;
      const keys = Object.keys(open ? expected : { ...expected, ...actual }).filter((key) => !INCIDENTAL.includes(key));
      return keys.flatMap((key) => this.faults(expected[key], actual[key], below(key)));
    }
    const lists = Array.isArray(expected) && Array.isArray(actual) && expected.length === actual.length;
    if (lists && !this.step.unordered && !UNORDERED.test(path)) {
      return expected.flatMap((element, index) => this.faults(element, actual[index], below(index)));
    }
    if (lists ? this.samePile(expected, actual) : this.sameValue(expected ?? null, actual ?? null)) return [];
    return [`${path || "body"}: expected ${JSON.stringify(expected)}, got ${JSON.stringify(actual)}`];
  }

  private samePile(expected, actual) {
    const unclaimed = new Set(actual.keys());
    const claims = (element, index) => {
      const trial = new Resemblance(this.now, new Map(this.ids), this.step);
      if (trial.faults(element, actual[index], "*").length > 0) return false;
      this.ids = trial.ids;
      return unclaimed.delete(index);
    };
    return expected.every((element) => [...unclaimed].some((index) => claims(element, index)));
  }

  private sameValue(expected, actual) {
    if (expected === "<any>") return actual !== null;
    if (expected === "<number>") return typeof actual === "number";
    if (typeof expected !== typeof actual) return false;
    // Unomi works some ratios out in single precision.
    if (typeof expected === "number") return Math.abs(expected - actual) <= Math.min(Math.abs(expected), 1000) / 1e6;
    if (typeof expected !== "string") return expected === actual;
    if (/^<id\d+>$/.test(expected) && !this.ids.has(expected) && ![...this.ids.values()].includes(actual)) {
      this.ids.set(expected, actual);
    }
    const around = expected.startsWith("<") && timeFrom(this.now, expected.slice(1, -1));
    if (around) return isInstant(actual) && Math.abs(Date.parse(actual) - around) < 120_000;
    if (isInstant(expected) && isInstant(actual)) return Math.abs(Date.parse(actual) - Date.parse(expected)) < 1000;
    return expected.replace(/<id\d+>/g, (token) => this.ids.get(token) ?? token) === actual;
  }
}
