import { ComputationError, InputError } from "@smalln/core";
import { Redis } from "ioredis";

const CONNECT_MILLISECONDS = 3000;
const RETRY_MILLISECONDS = 500;

/** Where a Redis URL points, without its user name and password. */
export function addressOf(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  // A password with an unencoded / or # makes part of itself look like the host, so such a URL is never echoed.
  if (
    parsed &&
    /^rediss?:$/.test(parsed.protocol) &&
    parsed.hostname &&
    /^(\/\d*)?$/.test(parsed.pathname) &&
    !`${parsed.search}${parsed.hash}`.includes("@")
  ) {
    return `${parsed.hostname}:${parsed.port || 6379}`;
  }
  throw new InputError(
    "bad-option",
    "--redis takes a URL such as redis://host:6379. Percent-encode any special characters in its password.",
  );
}

/** Connects at once or fails. After that a lost connection is retried `retries` times. */
export async function connect(url: string, retries: number): Promise<Redis> {
  const address = addressOf(url);
  let established = false;
  let cause = "no answer";
  const redis = new Redis(url, {
    lazyConnect: true,
    connectTimeout: CONNECT_MILLISECONDS,
    maxRetriesPerRequest: null,
    retryStrategy: (attempt) => (established && attempt <= retries ? RETRY_MILLISECONDS : null),
  });
  redis.on("error", (error: NodeJS.ErrnoException) => {
    cause = /WRONGPASS|NOAUTH/.test(error.message)
      ? "the password is wrong or missing"
      : (error.code ?? "it does not answer as Redis does");
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    const silence = new Promise((_, reject) => {
      timer = setTimeout(reject, CONNECT_MILLISECONDS);
    });
    await Promise.race([redis.connect().then(() => redis.ping()), silence]);
  } catch {
    redis.disconnect();
    throw new ComputationError("redis", `cannot use Redis at ${address}: ${cause}.`);
  } finally {
    clearTimeout(timer);
  }
  established = true;
  return redis;
}
