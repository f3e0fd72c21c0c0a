export const ANYTHING = Symbol('anything');

/** What every path of a route looks like: literal text, and stretches that may be anything. */
export type Outline = readonly (string | typeof ANYTHING)[];

class Node {
  /** The text that leads here from the parent. */
  constructor(public text: string) {}

  /** By the first character of their text. */
  children: Map<number, Node> | undefined;
  /** What follows a stretch of anything. */
  anything: Node | undefined;
  /** The entries whose outlines end here. */
  positions: number[] = [];
  /** The last search that came here. */
  visited = 0;
}

/**
 * A radix tree of outlines. It finds the few entries that might match a path, at a cost that follows the path's
 * length and not their number. The caller then tries each of them in full.
 */
export class PathIndex {
  readonly #root = new Node('');
  #searches = 0;

  constructor(outlines: readonly Outline[]) {
    outlines.forEach((outline, position) => {
      let node = this.#root;
      let afterAnything = false;
      for (const part of outline) {
        if (part === '' || (part === ANYTHING && afterAnything)) continue;
        afterAnything = part === ANYTHING;
        if (part === ANYTHING) node.anything ??= new Node('');
        node = part === ANYTHING ? (node.anything as Node) : insert(node, part);
      }
      node.positions.push(position);
    });
  }

  /** The positions of the entries that might match, in order. */
  find(path: string): number[] {
    const found: number[] = [];
    this.#searches++;
    this.#follow(this.#root, path, 0, found);
    return found.length > 1 ? found.sort((a, b) => a - b) : found;
  }

  #follow(from: Node | undefined, path: string, start: number, found: number[]): void {
    let offset = start;
    for (let node = from; node && path.startsWith(node.text, offset); ) {
      offset += node.text.length;
      if (node.anything) this.#skip(node.anything, path, offset, found);
      if (offset === path.length) {
        for (const position of node.positions) found.push(position);
        return;
      }
      node = node.children?.get(path.charCodeAt(offset));
    }
  }

  /** The first visit has the most of the path left, so a later one could find nothing new. */
  #skip(node: Node, path: string, start: number, found: number[]): void {
    if (node.visited === this.#searches) return;
    node.visited = this.#searches;
    for (const position of node.positions) found.push(position);
    if (!node.children) return;
    for (let offset = start; offset < path.length; offset++) {
      this.#follow(node.children.get(path.charCodeAt(offset)), path, offset, found);
    }
  }
}

function insert(parent: Node, text: string): Node {
  if (text === '') return parent;
  parent.children ??= new Map();
  const first = text.charCodeAt(0);
  let child = parent.children.get(first) ?? new Node(text);
  let shared = 1;
  while (shared < child.text.length && child.text[shared] === text[shared]) shared++;
  if (shared < child.text.length) {
    const tail = child;
    child = new Node(text.slice(0, shared));
    tail.text = tail.text.slice(shared);
    child.children = new Map([[tail.text.charCodeAt(0), tail]]);
  }
  parent.children.set(first, child);
  return insert(child, text.slice(shared));
}
