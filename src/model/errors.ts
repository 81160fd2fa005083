/** Input that cannot be accepted. `path` names the field, as in `condition.parameterValues.operator`. */
export class InvalidInput extends Error {
  override name = "InvalidInput";

  constructor(
    readonly reason: string,
    readonly path?: string,
  ) {
    super(path ? `${path}: ${reason}` : reason);
  }
}

/** The request names something that must exist for it to make sense. */
export class NotFound extends Error {
  override name = "NotFound";
}

/** The work was not done and may succeed later: the store is down, the disk is full, or a queue is at its limit. */
export class Unavailable extends Error {
  override name = "Unavailable";
}

/** Something the operator must put right. The command line prints the message alone, as one line. */
export class OperatorError extends Error {
  override name = "OperatorError";
}

/** Another process owns the data folder, on either store. */
export class FolderInUse extends OperatorError {
  constructor(folder: string) {
    super(`${folder} is in use by another contextd process: stop it, or use another --home`);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Someone else has saved since the caller read it. */
export class Outdated extends Error {
  override name = "Outdated";
}

/** The item that a request names. */
export function existing<T>(item: T | undefined, kind: string, id: string): T {
  if (!item) throw new NotFound(`there is no ${kind} ${JSON.stringify(id)}`);
  return item;
}
