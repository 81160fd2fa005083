export const CATEGORIES = ["coffee", "tea", "equipment"] as const;
export type Category = (typeof CATEGORIES)[number];

export interface Product {
  id: string;
  name: string;
  category: Category;
  price: number;
  /** Of its packet on the shop page. */
  colour: string;
}

export const PRODUCTS: readonly Product[] = [
  { id: "house-espresso", name: "House espresso", category: "coffee", price: 12, colour: "#6b4226" },
  { id: "light-filter", name: "Light filter roast", category: "coffee", price: 15, colour: "#b4703a" },
  { id: "evening-decaf", name: "Evening decaf", category: "coffee", price: 11, colour: "#7d4b5a" },
  { id: "spring-green", name: "Spring green", category: "tea", price: 9, colour: "#4f7d4a" },
  { id: "breakfast-black", name: "Breakfast black", category: "tea", price: 7, colour: "#8a3b2e" },
  { id: "mountain-oolong", name: "Mountain oolong", category: "tea", price: 18, colour: "#8a7a2e" },
  { id: "hand-grinder", name: "Hand grinder", category: "equipment", price: 64, colour: "#44515f" },
  { id: "pouring-kettle", name: "Pouring kettle", category: "equipment", price: 48, colour: "#2f6673" },
  { id: "glass-teapot", name: "Glass teapot", category: "equipment", price: 29, colour: "#5b6a94" },
];
