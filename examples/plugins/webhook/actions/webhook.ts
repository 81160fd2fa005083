import type { Action } from "contextd";

export default {
  // Not in `run`: the receiver must hear of a visit once, and only if the visit was stored.
  async afterCommit({ parameters, event, profile, signal }) {
    const { url, authorization, data } = parameters;
    if (typeof url !== "string" || !/^https?:\/\//.test(url))
      throw new Error("url must begin with http:// or https://");
    const response = await fetch(url, {
      method: "POST",
      headers: { "content-type": "application/json", ...(typeof authorization === "string" && { authorization }) },
      body: JSON.stringify({ profileId: profile.itemId, event, data }),
      redirect: "error",
      signal,
    });
    await response.body?.cancel();
    if (!response.ok) throw new Error(`the receiver answered ${response.status}`);
  },
} satisfies Action;
