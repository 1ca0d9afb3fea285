// seedrandom's main entry loads every generator and Node's crypto module; its types do not cover the single ones.
declare module "seedrandom/lib/alea.js" {
  export default function alea(seed: string): () => number;
}
