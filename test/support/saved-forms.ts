const WINDOWS_1252 = new TextDecoder("windows-1252").decode(Uint8Array.from({ length: 256 }, (_, byte) => byte));

const utf16le = (text: string) => Buffer.from(text, "utf16le");
const crlf = (text: string) => text.replaceAll("\n", "\r\n");

/** The encodings and line ends that editors save a file with. The text must fit in Windows-1252. */
export const SAVED_FORMS: [name: string, save: (text: string) => Uint8Array][] = [
  ["UTF-8", (text) => Buffer.from(text)],
  ["UTF-8 with a mark", (text) => Buffer.from(`\uFEFF${text}`)],
  ["UTF-16LE with a mark and CRLF", (text) => utf16le(`\uFEFF${crlf(text)}`)],
  ["UTF-16BE with a mark", (text) => utf16le(`\uFEFF${text}`).swap16()],
  ["UTF-16LE with no mark", utf16le],
  ["UTF-16BE with no mark", (text) => utf16le(text).swap16()],
  ["Windows-1252 with CRLF", (text) => Uint8Array.from(crlf(text), (character) => WINDOWS_1252.indexOf(character))],
  ["CR alone", (text) => Buffer.from(text.replaceAll("\n", "\r"))],
  ["trailing blanks", (text) => Buffer.from(text.replaceAll("\n", " \t\n"))],
  ["no final line break", (text) => Buffer.from(text.trimEnd())],
];
