// Runs in the browser. One request reports what the visitor did and asks which banner to show.

const { server, view } = document.body.dataset;

/** By segment. The first that the visitor is in wins. */
const BANNERS = {
  "open-carts": ["Your cart is waiting", "Order today, and delivery is free."],
  customers: ["Thank you for your order", "Here is 10% off the next one."],
  "home-baristas": ["Brew like a barista", "A bag of beans comes with every grinder."],
  "tea-drinkers": ["The new harvest is in", "First-flush teas, picked this spring."],
  "coffee-lovers": ["Roasted this morning", "Try three coffees for the price of two."],
};
const WELCOME = ["Welcome, stranger", "Look at two coffees or two teas, and this banner will change."];

const banner = {
  id: "banner",
  strategy: "matching-first",
  contents: Object.keys(BANNERS).map((segment) => ({
    id: segment,
    filters: [{ condition: { type: "profileSegmentCondition", parameterValues: { segments: [segment] } } }],
  })),
};

async function report(event, query = "") {
  sessionStorage.sessionId ??= crypto.randomUUID();
  const response = await fetch(`${server}/context.json${query}`, {
    method: "POST",
    credentials: "include",
    body: JSON.stringify({
      sessionId: sessionStorage.sessionId,
      source: { scope: event.scope },
      events: [event],
      personalizations: [banner],
      requiredProfileProperties: ["interests", "cart", "orders"],
      requireSegments: true,
      requireScores: true,
    }),
  });
  show(await response.json());
}

function show({ personalizations, profileId, profileProperties, profileSegments, profileScores }) {
  const [chosen = "welcome"] = personalizations.banner;
  const element = document.querySelector("#banner");
  element.className = chosen;
  [element.firstChild.textContent, element.lastChild.textContent] = BANNERS[chosen] ?? WELCOME;

  const { interests = {}, cart, orders } = profileProperties;
  const facts = {
    Interests: Object.entries(interests)
      .map(([category, views]) => `${category} ×${views}`)
      .join(", "),
    Segments: profileSegments.join(", "),
    Engagement: profileScores.engagement,
    Cart: cart,
    Orders: orders,
  };
  const cell = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  const cells = Object.entries(facts).flatMap(([name, value]) => [cell("dt", name), cell("dd", value || "none")]);
  document.querySelector("dl").replaceChildren(...cells);
  document.querySelector("#profile").href = `${server}/console/profiles/${profileId}`;
}

for (const button of document.querySelectorAll("[data-event]")) {
  button.addEventListener("click", () => report(JSON.parse(button.dataset.event)));
}
document.querySelector("#forget").addEventListener("click", () => {
  sessionStorage.clear();
  report(JSON.parse(view), "?invalidateProfile=true");
});
report(JSON.parse(view));
