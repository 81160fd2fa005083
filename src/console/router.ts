import { useEffect, useState } from "preact/hooks";

const ROOT = "/console";

export interface Route {
  /** Empty for the overview. */
  view: string;
  id: string | undefined;
  query: URLSearchParams;
}

/** The address of the view that has unsaved work, if one has. */
let unsavedAt: string | undefined;

export function addressOf(view: string, id?: string, query: Record<string, string> = {}): string {
  // A path cannot carry these: browsers and the server would read them as folders.
  const fitsPath = id !== undefined && !/[/\\\0]|^\.*$/.test(id);
  const path = [ROOT, view, fitsPath ? encodeURIComponent(id) : ""].filter(Boolean).join("/");
  const search = new URLSearchParams(id === undefined || fitsPath ? query : { id, ...query }).toString();
  return search ? `${path}?${search}` : path;
}

export function navigate(address: string, { replace = false } = {}): void {
  history[replace ? "replaceState" : "pushState"](null, "", address);
  dispatchEvent(new PopStateEvent("popstate"));
}

/** Keeps a view's filters in its address. An empty value is left out. */
export function setQuery(changes: Record<string, string>): void {
  const query = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(changes)) {
    if (value) query.set(name, value);
    else query.delete(name);
  }
  navigate(query.size > 0 ? `${location.pathname}?${query}` : location.pathname, { replace: true });
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const update = (): void => setRoute(currentRoute());
    addEventListener("popstate", update);
    return () => removeEventListener("popstate", update);
  }, []);
  return route;
}

/** While this holds, following a link, going back or closing the tab asks first. */
export function useUnsavedWork(holds: boolean): void {
  useEffect(() => {
    unsavedAt = holds ? location.href : undefined;
    return () => {
      unsavedAt = undefined;
    };
  }, [holds, location.href]);
}

/** Makes plain links within the console change the view without a page load. */
export function followLinks(): void {
  const mayLeave = (): boolean => !unsavedAt || confirm("Leave this page and lose your changes?");
  addEventListener("beforeunload", (event) => unsavedAt && event.preventDefault());
  // Going back cannot be prevented, only undone. The skip link passes here too, and changes only the hash.
  addEventListener("popstate", ({ isTrusted }) => {
    if (isTrusted && !location.hash && !mayLeave()) history.pushState(null, "", unsavedAt);
  });
  document.addEventListener("click", (event) => {
    const link = event.target instanceof Element ? event.target.closest("a") : null;
    const isOurs = link?.origin === location.origin && link.pathname.startsWith(ROOT) && !link.hash;
    if (!link || !isOurs || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    if (mayLeave()) navigate(link.href);
  });
}

function currentRoute(): Route {
  const [view = "", inPath] = location.pathname.slice(ROOT.length + 1).split("/");
  const query = new URLSearchParams(location.search);
  return { view, id: inPath ? decodeURIComponent(inPath) : (query.get("id") ?? undefined), query };
}
