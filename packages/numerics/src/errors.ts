// Errors are recognised by a brand, not by `instanceof`, because a plugin may carry its own copy of this package.
const BRAND: unique symbol = Symbol.for("smalln.error");

/** A failure that smalln can explain. Its message says what is wrong, where, and what to do. */
export class SmallnError extends Error {
  readonly [BRAND] = true;

  constructor(
    readonly kind: "input" | "computation",
    /** A stable name for the cause, such as "unknown-column". */
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** The data, an option or an expression cannot be used. The command exits with 2. */
export class InputError extends SmallnError {
  override readonly name = "InputError";

  constructor(code: string, message: string) {
    super("input", code, message);
  }
}

/** The input was sound, but the computation did not reach an answer. The command exits with 1. */
export class ComputationError extends SmallnError {
  override readonly name = "ComputationError";

  constructor(code: string, message: string) {
    super("computation", code, message);
  }
}

/** Whether this is an `InputError` or a `ComputationError`, even one from another copy of the package. */
export function isSmallnError(error: unknown): error is SmallnError {
  return typeof error === "object" && error !== null && BRAND in error;
}

/** Something that the reader of a result must know. */
export interface Warning {
  readonly code: string;
  readonly message: string;
}
