import type { Stream } from "@smalln/core";

/** A standardised density that is symmetric about zero. A new family supplies `g`, its three derivatives and `draw`. */
export interface Generator {
  readonly name: string;
  /** The log-density, up to a constant. */
  g(z: number): number;
  g1(z: number): number;
  g2(z: number): number;
  g3(z: number): number;
  draw(stream: Stream): number;
  /** For a density that falls as |z|^-(tailIndex + 1). Its likelihood can have several maxima, or none. */
  readonly tailIndex?: number;
  /** Set when g is not concave although the tails are light, so that there may be several maxima. */
  readonly multimodal?: boolean;
  /** Set when the density vanishes at zero, so that the likelihood has a maximum for each pattern of the residuals' signs. */
  readonly rugged?: boolean;
  /** Set when g is not smooth at zero. */
  readonly cusp?: boolean;

  // The rest are closed forms. Without them, quadrature and the functions above serve.

  /** The log of the constant that makes exp(g) a density. */
  readonly logConstant?: number;
  readonly variance?: number;
  /** E[g1^a g2^b g3^c z^e]. */
  moment?(a: number, b: number, c: number, e: number): number;
  /** The sum of g over z, writing g1 and g2 at each. */
  sum?(z: Float64Array, g1: Float64Array, g2: Float64Array): number;
  /** Why the corrections do not exist, if they do not. */
  readonly irregular?: string;
  /** Ever closer smooth versions of a density with a cusp. */
  readonly stages?: readonly Kernel[];
  /** The density with its cusp, where `g` has rounded that off for the sake of the fit. */
  readonly exact?: Kernel;
}

/** What fitting needs of a generator. */
export type Kernel = Pick<Generator, "g" | "g1" | "g2" | "sum">;
