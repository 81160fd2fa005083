import { variantFor } from "../engine/experiences/show.ts";
import type { Audience, Variant } from "../model/experience.ts";
import { newProfile } from "../model/items.ts";

export const BANNER = "banner";

const variant = (id: string, headline: string, text: string): Variant => ({
  id,
  weight: 1,
  content: { headline, text },
});

function forSegment(id: string, headline: string, text: string): Audience {
  return {
    id,
    condition: { type: "profileSegmentCondition", parameterValues: { segments: [id], matchType: "in" } },
    variants: [variant("offer", headline, text)],
  };
}

const HINT = "Look at two coffees or two teas, and this banner will change.";

const NEWCOMERS: Audience = {
  id: "newcomers",
  variants: [
    variant("plain", "Welcome, stranger", HINT),
    variant("free-delivery", "Welcome, stranger: delivery is free", HINT),
  ],
};

export const BANNER_AUDIENCES: Audience[] = [
  forSegment("open-carts", "Your cart is waiting", "Order today, and delivery is free."),
  forSegment("customers", "Thank you for your order", "Here is 10% off the next one."),
  forSegment("home-baristas", "Brew like a barista", "A bag of beans comes with every grinder."),
  forSegment("tea-drinkers", "The new harvest is in", "First-flush teas, picked this spring."),
  forSegment("coffee-lovers", "Roasted this morning", "Try three coffees for the price of two."),
  NEWCOMERS,
];

/** Generated shoppers who are promised free delivery buy more, so that the test has something to find. */
export function isPromisedFreeDelivery(profileId: string): boolean {
  return variantFor(newProfile(profileId), BANNER, NEWCOMERS).variant.id === "free-delivery";
}
