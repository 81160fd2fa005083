export type Fields = Record<string, string | number | boolean | null | undefined>;

/** The message is the server's own sentence. Text from visitors goes in `fields`; both are escaped. */
export interface Log {
  debug(message: string, fields?: Fields): void;
  info(message: string, fields?: Fields): void;
  warn(message: string, fields?: Fields): void;
  error(message: string, fields?: Fields): void;
}
