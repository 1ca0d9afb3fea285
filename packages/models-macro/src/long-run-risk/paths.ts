import { fillNormal, type Key, Stream } from "@smalln/rng";
import type { Macro } from "./parameters.js";
import { Path, type Sampling, type StateMoments } from "./path.js";

/** The simulated paths behind a binding function, whose shocks stay the same at all parameters. */
export class Paths {
  private workspace?: Path;
  private drawn?: { key: Key; shocks: Float64Array };

  /** `given` holds a user's own shocks, path after path. */
  constructor(
    readonly count: number,
    readonly rows: number,
    private readonly sampling: Sampling,
    private readonly given?: Float64Array,
  ) {}

  private get path(): Path {
    this.workspace ??= new Path(this.rows, this.sampling);
    return this.workspace;
  }

  private shocks(key: Key): Float64Array {
    if (this.given) return this.given;
    if (this.drawn?.key !== key) {
      const buffer = this.drawn?.shocks ?? new Float64Array(this.count * this.path.shockCount);
      this.drawn = { key, shocks: fillNormal(new Stream(key), buffer) };
    }
    return this.drawn.shocks;
  }

  /** Growth along path k, in a workspace that the next call reuses. */
  growth(macro: Macro, key: Key, k: number): Pick<Path, "g" | "gd"> {
    return this.path.run(macro, this.shocks(key), k * this.path.shockCount);
  }

  moments(macro: Macro, key: Key): StateMoments[] {
    const { path } = this;
    return Array.from({ length: this.count }, (_, k) => path.moments(macro, this.shocks(key), k * path.shockCount));
  }
}
