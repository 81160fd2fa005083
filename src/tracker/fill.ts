import type { ExperienceAnswer } from "./api.ts";
import { attempt } from "./storage.ts";

const PARTS = "[data-content],[data-href],[data-src]";
/** Elsewhere, a text or an address could be run as code. */
const TAKES = { href: "a,area", src: "img,source,video,audio" };

/** What puts each element back as the page had it. */
const undoing = new WeakMap<Element, (() => void)[]>();

/** Puts a variant into the element that names its experience, and into those inside it. Without one, the page's own is back. */
export function fill(root: Element, answer: ExperienceAnswer | undefined): void {
  for (const undo of undoing.get(root) ?? []) undo();
  const undos: (() => void)[] = [];
  undoing.set(root, undos);
  if (!answer) return;

  function setAttribute(element: Element, name: string, value: string): void {
    const own = element.getAttribute(name);
    element.setAttribute(name, value);
    undos.push(() => (own === null ? element.removeAttribute(name) : element.setAttribute(name, own)));
  }

  setAttribute(root, "data-variant", answer.variant);
  for (const element of [root, ...root.querySelectorAll(PARTS)]) {
    if (element.closest("[data-experience]") !== root) continue;
    const textFor = (part: string): string | undefined => {
      const value = answer.content[element.getAttribute(`data-${part}`) ?? ""];
      // An empty field leaves the page's own.
      return (typeof value === "string" && value) || typeof value === "number" ? String(value) : undefined;
    };
    const text = textFor("content");
    if (text !== undefined && !element.matches("script,style")) {
      const [own, node] = [[...element.childNodes], new Text(text)];
      element.replaceChildren(node);
      // What the page has put there since is left alone.
      undos.push(() => node.parentNode && element.replaceChildren(...own));
    }
    for (const [name, tags] of Object.entries(TAKES)) {
      const address = textFor(name);
      const link = address && attempt(() => new URL(address, document.baseURI).href);
      if (link && /^https?:/.test(link) && element.matches(tags)) setAttribute(element, name, link);
    }
  }
}
