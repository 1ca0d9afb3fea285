/** The URL with the password from the environment, which unlike a command line is not shown to the machine's other users. */
export function withPassword(url: string): string {
  const password = process.env.SMALLN_REDIS_PASSWORD;
  if (!password || !URL.canParse(url)) return url;
  const parsed = new URL(url);
  parsed.password ||= encodeURIComponent(password);
  return parsed.href;
}
