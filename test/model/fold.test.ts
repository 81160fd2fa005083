import { expect, test } from "bun:test";
import fc from "fast-check";
import { fold } from "../../src/model/fold.ts";

test.each([
  ["New York 7", "new york 7"],
  ["Ærøskøbing", "aeroskobing"],
  ["GIEẞEN", "giessen"],
  ["Łódź", "lodz"],
  ["İstanbul", "istanbul"],
  ["Đà Nẵng", "da nang"],
  ["Cafe\u0301", "cafe"],
  ["L’Haÿ–les–Roses", "l'hay-les-roses"],
  ["ﬁＸ①", "fix1"],
  ["ЙОШКАР-ОЛА", "йошкар-ола"],
  ["ΟΔΟΣ", "οδοσ"],
  ["がぎ 한국", "がぎ 한국"],
])("%s folds to %s", (text, folded) => {
  expect(fold(text)).toBe(folded);
});

test("folding twice changes nothing, for any character", () => {
  const characters = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code));
  expect(characters.filter((character) => fold(fold(character)) !== fold(character))).toEqual([]);
});

test("composed and decomposed spellings fold alike", () => {
  const alike = (text) => fold(text.normalize("NFD")) === fold(text);
  fc.assert(fc.property(fc.string({ unit: "grapheme-composite" }), alike), { seed: 1 });
});
