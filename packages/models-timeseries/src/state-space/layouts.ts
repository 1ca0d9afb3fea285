// The forms in which a model file may state its system: which entries each has, and of what size.
type Size = "series" | "state" | "shock" | "factor" | "one";

export interface Layout {
  /** The rows and columns of each matrix, and the length of each vector. */
  readonly parts: Readonly<Record<string, readonly [Size, Size?]>>;
  /** Matrices that may also carry a lag after their name, as `ar1` and `ar4` do. */
  readonly lagged?: Readonly<Record<string, readonly [Size, Size]>>;
  readonly required: readonly string[];
  /** Its entries that are no matrices. */
  readonly settings: readonly string[];
  /** What decides whether it is stationary. */
  readonly dynamics: string;
}

/** The measurement errors: their covariance, that with the shocks, and their own first-order autoregression. */
const errors = (shock: Size) =>
  ({ H: ["series", "series"], S: [shock, "series"], errorTransition: ["series", "series"] }) as const;

export const LAYOUTS = {
  standard: {
    parts: {
      T: ["state", "state"],
      Z: ["series", "state"],
      H: ["series", "series"],
      R: ["state", "shock"],
      Q: ["shock", "shock"],
      S: ["shock", "series"],
      P1: ["state", "state"],
      d: ["series"],
      c: ["state"],
      a1: ["state"],
    },
    required: ["Z", "T", "Q"],
    settings: ["states", "shocks", "start"],
    dynamics: "the matrix T",
  },
  lagged: {
    parts: {
      A: ["state", "state"],
      B: ["state", "shock"],
      C: ["series", "state"],
      D: ["series", "shock"],
      Sigma: ["shock", "shock"],
      mean: ["series"],
    },
    required: ["A", "B", "C", "D", "Sigma"],
    settings: ["states", "shocks"],
    dynamics: "the matrix A",
  },
  dsge: {
    parts: {
      transition: ["state", "state"],
      impact: ["state", "shock"],
      loadings: ["series", "state"],
      Q: ["shock", "shock"],
      ...errors("shock"),
      mean: ["series"],
    },
    required: ["transition", "impact", "loadings", "Q"],
    settings: ["states", "shocks"],
    dynamics: "the matrix transition",
  },
  affine: {
    parts: {
      rho: ["factor", "factor"],
      c: ["factor"],
      Q: ["factor", "factor"],
      delta0: ["one"],
      delta1: ["factor"],
      rhoQ: ["factor", "factor"],
      cQ: ["factor"],
      ...errors("factor"),
    },
    required: ["rho", "Q", "delta0", "delta1", "rhoQ"],
    settings: ["states", "maturities", "scale"],
    dynamics: "the matrix rho",
  },
  "dynamic-factor": {
    parts: { Q: ["factor", "factor"], loadings: ["series", "factor"], ...errors("factor"), mean: ["series"] },
    lagged: { ar: ["factor", "factor"], loadings: ["series", "factor"] },
    required: ["loadings", "Q"],
    settings: ["states"],
    dynamics: "the autoregression in ar1, ar2, ...",
  },
  varma: {
    parts: { Sigma: ["series", "series"], mean: ["series"] },
    lagged: { ar: ["series", "series"], ma: ["series", "series"] },
    required: ["Sigma"],
    settings: [],
    dynamics: "the autoregression in ar1, ar2, ...",
  },
} satisfies Record<string, Layout>;

export type FormName = keyof typeof LAYOUTS;

export const COVARIANCES: readonly string[] = ["H", "Q", "P1", "Sigma"];

/** The shape of an entry of the file, if the form has it. Lags run from 1 to 99. */
export function shapeOf({ parts, lagged = {} }: Layout, key: string): readonly [Size, Size?] | undefined {
  if (Object.hasOwn(parts, key)) return parts[key];
  const name = /^(\D+)[1-9]\d?$/.exec(key)?.[1] ?? "";
  return Object.hasOwn(lagged, name) ? lagged[name] : undefined;
}
