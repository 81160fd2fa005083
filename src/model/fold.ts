import { charge, chargeForText, convertOnce } from "./work-budget.ts";

// Latin letters and punctuation that Unicode does not decompose, under the ASCII that each stands for.
const LOOKALIKES: Record<string, string> = {
  a: "ɐəɚᴀᶏᶕₔⱥ",
  aa: "ꜳ",
  ae: "æǣǽᴁᴂ",
  b: "ƀƃɓʙᴃᵬᶀ",
  c: "ƈȼɕʗᴄ",
  d: "ðđƌȡɖɗᴅᴆᵭᶁ",
  e: "ǝɇɘɛɜɝɞʚᴇ",
  f: "ƒᵮᶂꜰ",
  g: "ǥɠɡɢʛᶃ",
  h: "ħɥɦʜⱨ",
  hv: "ƕ",
  i: "ıɨɩɪᵻ",
  j: "ȷɉɟʄʝᴊ",
  k: "ƙʞᴋᶄⱪ",
  l: "łŀƚȴɫɬɭʟᴌⱡ",
  m: "ɯɰɱᴍᵯ",
  n: "ŉŋƞȵɲɳɴᵰ",
  o: "øǿɔɵᴏ",
  oe: "œɶᴔ",
  ou: "ȣ",
  p: "ƥᴘᵱᵽ",
  q: "ĸɋʠ",
  r: "ɍɼɽɾɿʀʁᵲ",
  s: "ȿʂꜱᵴ",
  ss: "ß",
  t: "ŧƫƭȶʇʈᴛᵵⱦ",
  th: "þ",
  u: "ʉᴜᵾ",
  v: "ʋʌᴠⱱ",
  w: "ƿʍᴡⱳ",
  y: "ƴɏʎʏ",
  z: "ƶȝȥɀʐʑᴢᵶⱬ",
  "'": "‘’‚‛′‵‹›❛❜",
  '"': "«»“”„″‶❝❞❮❯",
  "-": "‐‑‒–—⁻₋",
  "/": "⁄",
  "*": "⁎",
  "%": "⁒",
  "^": "‸",
  "~": "⁓",
  // Lower-casing picks the final sigma by position, so a fragment would not match the word that holds it.
  σ: "ς",
};

const REPLACEMENTS = new Map(
  Object.entries(LOOKALIKES).flatMap(([plain, letters]) => [...letters].map((letter) => [letter, plain] as const)),
);

const SHORT_TEXT = 100;
const MOST_CHARACTERS_KEPT = 4096;
const foldedCharacters = new Map<string, string>();

/** Text as conditions compare it: in lower case, with Latin letters reduced to ASCII. Other scripts keep their marks. */
export function fold(text: string): string {
  if (text.length > SHORT_TEXT) return convertOnce(text, foldAnyText);
  let hasCapital = false;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 127) return convertOnce(text, foldAnyText);
    if (code >= 65 && code <= 90) hasCapital = true;
  }
  return hasCapital ? text.toLowerCase() : text;
}

function foldAnyText(text: string): string {
  chargeForText(text.length);
  if (Buffer.byteLength(text) === text.length) return text.toLowerCase();
  charge(20 + 3 * text.length);
  return (
    text
      .toWellFormed()
      .toLowerCase()
      // Normalizing sorts a run of marks in quadratic time. Unicode's stream-safe format ends a run at 30 in this way.
      .replace(/\p{M}{30}(?=\p{M})/gu, "$&\u034f")
      .normalize("NFC")
      .replace(/\P{ASCII}/gu, foldCharacter)
      .replace(/([a-z])\p{Mn}+/gu, "$1")
  );
}

function foldCharacter(character: string): string {
  const replacement = REPLACEMENTS.get(character) ?? foldedCharacters.get(character);
  if (replacement !== undefined) return replacement;
  const bare = character.normalize("NFKD").replace(/\p{Mn}/gu, "");
  const folded = /^[!-~]+$/.test(bare) ? bare.toLowerCase() : character;
  if (foldedCharacters.size < MOST_CHARACTERS_KEPT) foldedCharacters.set(character, folded);
  return folded;
}
