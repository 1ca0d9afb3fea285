import type { Progress } from "@smalln/core";

/** Work that ends sooner than this shows no bar at all. */
const QUIET_MILLISECONDS = 300;
const BAR_WIDTH = 24;
const CLEAR_LINE = "\r\x1b[K";

/** A one-line progress bar on standard error. It draws nothing unless that is a terminal. */
export class ProgressBar {
  private readonly created = Date.now();
  private first?: Progress & { time: number };
  private visible = false;

  readonly update = (progress: Progress): void => {
    const { label, done, total } = progress;
    const time = Date.now();
    if (this.first?.label !== label || done < this.first.done) this.first = { ...progress, time };
    if (time - this.created < QUIET_MILLISECONDS || !process.stderr.isTTY) return;
    const seconds = Math.ceil((((time - this.first.time) / (done - this.first.done)) * (total - done)) / 1000);
    const left = !Number.isFinite(seconds)
      ? ""
      : seconds < 120
        ? `, ${seconds} s left`
        : `, ${Math.round(seconds / 60)} min left`;
    const bar = "#".repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, "-");
    process.stderr.write(
      CLEAR_LINE + `${label} [${bar}] ${done}/${total}${left}`.slice(0, (process.stderr.columns || 80) - 1),
    );
    this.visible = true;
  };

  clear(): void {
    if (this.visible) process.stderr.write(CLEAR_LINE);
    this.visible = false;
  }
}
