// Local storage can be switched off or full. The tracker then works for the one page.

export interface BrowserStorage {
  get<T>(name: string): T | undefined;
  /** Without a value, it removes. */
  set(name: string, value?: unknown): void;
  names(): string[];
}

export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function openStorage(prefix: string): BrowserStorage {
  return {
    get: (name) => attempt(() => JSON.parse(localStorage.getItem(prefix + name) ?? "")),
    set: (name, value) =>
      attempt(() =>
        value ? localStorage.setItem(prefix + name, JSON.stringify(value)) : localStorage.removeItem(prefix + name),
      ),
    names: () =>
      (attempt(() => Object.keys(localStorage)) ?? [])
        .filter((key) => key.startsWith(prefix))
        .map((key) => key.slice(prefix.length)),
  };
}

/** `crypto.randomUUID` is missing on pages that are served over plain HTTP. */
export function randomId(): string {
  const digit = (): string => ((crypto.getRandomValues(new Uint8Array(1))[0] ?? 0) & 15).toString(16);
  return "xxxxxxxx-xxxx-4xxx-axxx-xxxxxxxxxxxx".replace(/x/g, digit);
}
