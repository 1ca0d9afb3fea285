/**
 * How a step inside a replicate ended: undefined for success, or else the reason as a clause, such as
 * "the fit did not converge". Returning a constant costs nothing, where throwing would.
 */
export type Failure = string | undefined;

export type Awaitable<T> = T | Promise<T>;
