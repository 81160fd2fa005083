const WARNINGS: readonly [pattern: RegExp, warning: string][] = [
  [/^(["']).*\1$/, "quotes are part of a value"],
  [/\s#\s/, "a # after a value is part of it, and starts no comment"],
  // Western words never have this many accents and signs in a row. Cyrillic or Japanese read as Windows-1252 does.
  [
    /[\u0080-\u00ffŒœŠšŸŽžƒˆ˜\u2013-\u2122]{4}|ƒ.ƒ/,
    "this looks like a code page other than Windows-1252; save the file as UTF-8",
  ],
];

/** Why a value that the syntax allows may not be what its writer meant. */
export function warningAbout(value: string): string | undefined {
  return WARNINGS.find(([pattern]) => pattern.test(value))?.[1];
}
