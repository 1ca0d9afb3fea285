import type { Matrix } from "@smalln/linalg";

/** A reduced cost counts as negative below this share of the largest cost: well above the rounding of the prices. */
const GAIN = 1e-13;

/**
 * A basis of the transportation problem: a spanning tree of sources, then targets, then an artificial root. Each node
 * holds the arc to its parent, which runs out of a source and into a target.
 */
class Tree {
  readonly parent: Int32Array;
  readonly flow: Float64Array;
  /** Along every arc of the tree, the price rises by the cost. */
  readonly price: Float64Array;
  private readonly cost: Float64Array;
  private readonly depth: Int32Array;
  /** Each node's children, as a doubly linked list. */
  private readonly child: Int32Array;
  private readonly next: Int32Array;
  private readonly previous: Int32Array;

  /** At first all the mass passes through the root, at the prohibitive cost `detour`. */
  constructor(
    private readonly sources: number,
    mass: readonly number[],
    detour: number,
  ) {
    const root = mass.length;
    [this.parent, this.depth, this.child, this.next, this.previous] = Array.from({ length: 5 }, () =>
      new Int32Array(root + 1).fill(-1),
    );
    [this.flow, this.price, this.cost] = Array.from({ length: 3 }, () => new Float64Array(root + 1));
    for (let v = 0; v < root; v++) {
      this.attach(v, root, mass[v], v < sources ? 0 : detour);
      this.reprice(v);
    }
  }

  private attach(v: number, to: number, flow: number, cost: number): void {
    const { child, next, previous } = this;
    this.parent[v] = to;
    this.flow[v] = flow;
    this.cost[v] = cost;
    next[v] = child[to];
    previous[v] = -1;
    if (child[to] >= 0) previous[child[to]] = v;
    child[to] = v;
  }

  private detach(v: number): void {
    const { next, previous } = this;
    if (previous[v] >= 0) next[previous[v]] = next[v];
    else this.child[this.parent[v]] = next[v];
    if (next[v] >= 0) previous[next[v]] = previous[v];
  }

  /** Walks the subtree of `top`. Each price comes afresh from its parent's, so rounding does not build up over pivots. */
  private reprice(top: number): void {
    const { parent, price, cost, depth, child, next, sources } = this;
    for (let v = top; ; ) {
      depth[v] = depth[parent[v]] + 1;
      price[v] = price[parent[v]] + (v < sources ? -cost[v] : cost[v]);
      if (child[v] >= 0) v = child[v];
      else {
        while (v !== top && next[v] < 0) v = parent[v];
        if (v === top) return;
        v = next[v];
      }
    }
  }

  /** Brings in the arc from `source` to `target`, and pushes mass round the cycle that it closes. */
  pivot(source: number, target: number, arcCost: number): void {
    const { parent, flow, depth, sources } = this;
    let [join, other] = [source, target];
    while (join !== other)
      if (depth[join] >= depth[other]) join = parent[join];
      else other = parent[other];
    // Of the arcs that empty first, the last round the cycle leaves. That rules out cycling (Cunningham 1976).
    let [pushed, leaving] = [Infinity, -1];
    for (let v = source; v !== join; v = parent[v]) {
      if (v >= sources || flow[v] >= pushed) continue;
      pushed = flow[v];
      leaving = v;
    }
    for (let v = target; v !== join; v = parent[v]) {
      if (v < sources || flow[v] > pushed) continue;
      pushed = flow[v];
      leaving = v;
    }
    for (let v = source; v !== join; v = parent[v]) flow[v] += v < sources ? -pushed : pushed;
    for (let v = target; v !== join; v = parent[v]) flow[v] += v < sources ? pushed : -pushed;
    // The path from the new arc to the one that leaves is turned round, and hung from the new arc's other end.
    const top = leaving < sources ? source : target;
    let [v, to, carried, cost] = [top, source + target - top, pushed, arcCost];
    while (to !== leaving) {
      const [above, oldFlow, oldCost] = [parent[v], flow[v], this.cost[v]];
      this.detach(v);
      this.attach(v, to, carried, cost);
      to = v;
      v = above;
      carried = oldFlow;
      cost = oldCost;
    }
    this.reprice(top);
  }
}

/** The cheapest flows between positive masses of equal totals, by the network simplex method with block pricing. */
export function networkSimplex(
  { rows: n, columns: m, data: costs }: Matrix,
  supply: readonly number[],
  demand: readonly number[],
  visit: (i: number, j: number, mass: number) => void,
): void {
  const largest = costs.reduce((most, cost) => Math.max(most, cost), 0) || 1;
  const tree = new Tree(n, [...supply, ...demand], 2 * largest);
  const { price, parent, flow } = tree;
  // A block is some whole rows: about the root of the number of arcs, which balances pricing against pivoting.
  const block = Math.ceil(Math.sqrt(n / m));
  for (let i = 0, idle = 0; idle < n; ) {
    let [least, source, target] = [-GAIN * largest, -1, -1];
    for (let k = 0; k < block; k++, i = (i + 1) % n) {
      for (let j = 0; j < m; j++) {
        const reduced = costs[i * m + j] + price[i] - price[n + j];
        if (reduced >= least) continue;
        least = reduced;
        source = i;
        target = j;
      }
    }
    idle = source < 0 ? idle + block : 0;
    if (source >= 0) tree.pivot(source, n + target, costs[source * m + target]);
  }
  for (let v = 0; v < n + m; v++)
    if (parent[v] < n + m) visit(Math.min(v, parent[v]), Math.max(v, parent[v]) - n, flow[v]);
}
