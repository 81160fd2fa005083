import type { IncomingEvent } from "../engine/visits/request.ts";
import { BANNER } from "./banner.ts";
import * as events from "./events.ts";
import { CATEGORIES, PRODUCTS, type Product } from "./products.ts";
import styles from "./shop-page.css" with { type: "text" };
import script from "./shop-page.js" with { type: "text" };

interface ShopPage {
  title: string;
  body: string;
}

/** The demo's shop, on a free port: an ordinary site that reports to the server at `serverUrl`. */
export function serveShop(hostname: string, serverUrl: string): Bun.Server<undefined> {
  const pages = new Map<string, ShopPage>([
    ["/", { title: "Everything", body: shelf(PRODUCTS) }],
    ...CATEGORIES.map((category): [string, ShopPage] => {
      const body = shelf(PRODUCTS.filter((product) => product.category === category));
      return [`/${category}`, { title: `All ${category}`, body }];
    }),
    ...PRODUCTS.map((product): [string, ShopPage] => [
      pathOf(product),
      { title: product.name, body: productDetail(product) },
    ]),
  ]);
  return Bun.serve({
    hostname,
    port: 0,
    fetch(request) {
      const { pathname } = new URL(request.url);
      if (pathname === "/crm") return new Response("Noted.");
      const page = pages.get(pathname);
      if (!page) return new Response("The shop has no such page.", { status: 404 });
      return new Response(layOut(page, serverUrl), { headers: { "content-type": "text/html;charset=utf-8" } });
    },
  });
}

const pathOf = ({ category, id }: Product): string => `/${category}/${id}`;
const asAttribute = (event: IncomingEvent): string => Bun.escapeHTML(JSON.stringify(event));
const packet = ({ colour, category }: Product): string =>
  `<div class="packet" style="--colour: ${colour}"><span>${category}</span></div>`;

function shelf(products: readonly Product[]): string {
  const cards = products.map(
    (product) => `<a href="${pathOf(product)}">${packet(product)}<b>${product.name}</b> €${product.price}</a>`,
  );
  return `<div class="shelf">${cards.join("")}</div>`;
}

function productDetail(product: Product): string {
  return `<div class="product-detail">${packet(product)}<div>
    <p class="price">€${product.price}</p>
    <button data-event="${asAttribute(events.addToCart(product))}">Add to cart</button>
    <button data-event="${asAttribute(events.purchase(product))}">Buy now</button>
    <p>Nothing here is for sale. Each button sends one event.</p>
  </div></div>`;
}

function layOut({ title, body }: ShopPage, serverUrl: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · Demo shop</title>
<link rel="icon" href="data:,">
<style>${styles}</style>
<script src="${serverUrl}/tracker/contextd.js" data-scope="${events.SCOPE}"></script>
<body data-server="${serverUrl}">
<header>
  <a class="name" href="/">Demo shop</a>
  <nav>${CATEGORIES.map((category) => `<a href="/${category}">${category}</a>`).join("")}</nav>
</header>
<main>
  <div id="banner" role="status" data-experience="${BANNER}">
    <strong data-content="headline">Welcome</strong><span data-content="text"></span>
  </div>
  <h1>${title}</h1>
  ${body}
</main>
<aside>
  <h2>What contextd knows of you</h2>
  <dl></dl>
  <a id="profile" target="_blank">See your profile in the console</a>
  <button id="forget">Start over as a stranger</button>
</aside>
<script type="module">${script}</script>
</html>`;
}
