// Runs in the browser. The tracker reports page views and fills in the banner by itself.

const { contextd } = window;

async function showWhatIsKnown() {
  const { profileId, profileSegments = [] } = (await contextd.context()) ?? {};
  const cell = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  document
    .querySelector("dl")
    .replaceChildren(cell("dt", "Segments"), cell("dd", profileSegments.join(", ") || "none"));
  document.querySelector("#banner").className = profileSegments.join(" ");
  document.querySelector("#profile").href = `${document.body.dataset.server}/console/profiles/${profileId}`;
}

/** This page stays, so its banner is asked for again. */
async function refresh() {
  const { content } = (await contextd.experience("banner")) ?? {};
  for (const part of document.querySelectorAll("[data-content]"))
    part.textContent = content?.[part.dataset.content] ?? "";
  await showWhatIsKnown();
}

for (const button of document.querySelectorAll("[data-event]")) {
  button.addEventListener("click", () => {
    const { eventType, properties } = JSON.parse(button.dataset.event);
    contextd.track(eventType, properties);
    refresh();
  });
}
document.querySelector("#forget").addEventListener("click", () => {
  contextd.reset();
  refresh();
});
showWhatIsKnown();
