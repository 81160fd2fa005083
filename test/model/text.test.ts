import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { charsetOf, createChunkDecoder, decodeChunks, decodeText, parseJson } from "../../src/model/text.ts";
import { SAVED_FORMS } from "../support/saved-forms.ts";

const SEED = { seed: 1252, numRuns: 300 };
const latin1 = (text: string) => Buffer.from(text, "latin1");

function inChunks(bytes: Uint8Array, size: number) {
  const decoder = createChunkDecoder();
  const reused = new Uint8Array(size);
  let text = "";
  for (let start = 0; start < bytes.length; start += size) {
    const chunk = bytes.subarray(start, start + size);
    reused.set(chunk);
    text += decoder.write(reused.subarray(0, chunk.length));
  }
  return text + decoder.end();
}

describe("decoding", () => {
  test.each(SAVED_FORMS)("%s", (_name, save) => {
    const rows = Array.from({ length: 80 }, (_, row) => `${row};Zürich;“5 €”`);
    const bytes = save(`${rows.join("\n")}\n`);
    for (const text of [decodeText(bytes), inChunks(bytes, 7)]) {
      expect(text.replace(/\s+$/, "").split(/[ \t]*[\r\n]+/)).toEqual(rows);
    }
  });

  test("a line added in Latin-1 does not garble the UTF-8 around it", () => {
    const bytes = Buffer.concat([Buffer.from("Genève\n"), latin1("Zürich\n"), Buffer.from("東京")]);
    expect(decodeText(bytes)).toBe("Genève\nZürich\n東京");
  });

  test("a stray byte does not garble its line, and chance does not make legacy text UTF-8", () => {
    expect(decodeText(Buffer.concat([Buffer.from("Zürich "), latin1("caf\xe9")]))).toBe("Zürich café");
    expect(decodeText(Buffer.concat([Buffer.from("東京"), latin1("\xa0")]))).toBe("東京\xa0");
    expect(decodeText(latin1("\x84Gru\xdf\x93"))).toBe("„Gruß“");
    expect(decodeText(latin1("\xab\xa0caf\xe9\xa0\xbb"))).toBe("«\xa0café\xa0»");
  });

  test("a stream may show its encoding late", async () => {
    const pieces = await Array.fromAsync(decodeChunks([latin1("plain\n".repeat(5000)), latin1("Zürich")]));
    expect(pieces.join("")).toEndWith("plain\nZürich");
  });

  test("a stream with no line breaks is passed on before its end, with whole characters", () => {
    const bytes = Buffer.from("東".repeat(1_000_000));
    expect(createChunkDecoder().write(bytes).length).toBeGreaterThan(900_000);
    expect(inChunks(bytes, 500_000)).toBe("東".repeat(1_000_000));
  });

  test("a stream gives the text of the whole buffer, however it is cut", () => {
    const part = fc.oneof(fc.uint8Array(), fc.string({ unit: "binary" }).map(Buffer.from), fc.constant(latin1("\n")));
    const property = fc.property(fc.array(part), fc.nat(1100), fc.integer({ min: 1, max: 40 }), (parts, pad, size) => {
      const bytes = Buffer.concat([latin1("x".repeat(pad + 4)), ...parts]);
      expect(inChunks(bytes, size)).toBe(decodeText(bytes));
    });
    fc.assert(property, SEED);
  });

  test("a declared charset is followed, unless a mark says otherwise", () => {
    expect(decodeText(Uint8Array.of(0xcc, 0xe8, 0xf0), "Windows-1251")).toBe("Мир");
    expect(decodeText(Buffer.from("\uFEFFé"), "iso-8859-1")).toBe("é");
    expect(decodeText(Buffer.from('{"a":1}', "utf16le"), "UTF-16")).toBe('{"a":1}');
    expect(decodeText(latin1("Zürich"), "utf-8")).toBe("Zürich");
  });

  test("one zero byte does not make UTF-16", () => {
    expect(decodeText(latin1("a=1\0\nb=2\n"))).toBe("a=1\0\nb=2\n");
  });

  test("what cannot be decoded is named", () => {
    expect(() => decodeText(latin1("a"), "klingon")).toThrow('unknown charset "klingon"');
    expect(() => decodeText(Uint8Array.of(0xff, 0xfe, 0, 0, 97, 0, 0, 0))).toThrow("UTF-32");
  });

  test.each([
    ["text/plain;charset=UTF-8", "UTF-8"],
    ['application/json; Charset="iso-8859-1"', "iso-8859-1"],
    ["application/json", undefined],
  ])("the charset of %s", (header, charset) => expect(charsetOf(header)).toBe(charset));
});

describe("parseJson", () => {
  test.each([
    ["", "line 1, column 1: expected a value, but found the end of the text"],
    ['{\r\n  "a": [1,\r\n  2,]}', 'line 3, column 5: expected a value, but found "]"'],
    ["{'a':1}", `line 1, column 2: expected a key in double quotes, but found "'"`],
    ['{"a" 1}', 'line 1, column 6: expected ":", but found "1"'],
    ['{"a":1;"b":2}', 'line 1, column 7: expected "," or "}", but found ";"'],
    ['["\\Qa\\E"]', "line 1, column 3: unknown escape; a backslash is written twice, as \\\\"],
    ['["a\n"]', 'line 1, column 4: expected a closing quote, but found "\\n"'],
    ["[] []", 'line 1, column 4: expected the end of the text, but found "["'],
  ])("%j", (text, message) => expect(() => parseJson(text)).toThrow(`invalid JSON at ${message}`));

  test("depth does not overflow the stack", () => {
    expect(() => parseJson("[".repeat(200_000))).toThrow("column 200001");
  });

  test("a control character is found wherever it is put", () => {
    const property = fc.property(fc.json({ maxDepth: 3 }), fc.nat(), (json, place) => {
      const cuts = [...json.matchAll(/(?<=[[{,:])|$/g)].map(({ index }) => index);
      const at = cuts[place % cuts.length] ?? 0;
      expect(() => parseJson(`${json.slice(0, at)}\x01${json.slice(at)}`)).toThrow(`column ${at + 1}:`);
    });
    fc.assert(property, SEED);
  });
});
