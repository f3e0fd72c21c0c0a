// Says where a site's time goes, from the samples of V8's profiler.

/** A sample belongs to the innermost of these that is on its stack. */
const KINDS_OF_WORK = {
  'Writing to sockets': ({ functionName }) => functionName === 'Socket._writeGeneric',
  'SQLite and files': ({ url }) => /^node:(?:internal\/)?fs|node_modules\/libsql\//.test(url),
  'Views, with their escaping': ({ url }) => url.includes('.eta'),
  "Node's init hooks": ({ functionName }) => /^(?:emitInit(?:Script|Native)|promiseInitHook)$/.test(functionName),
  'Garbage collection': ({ functionName }) => functionName === '(garbage collector)',
};
/** Any other belongs to the owner of its innermost script. */
const [NODE, OWN, OUTSIDE] = [
  "The rest of Node's JavaScript",
  'The rest of klein-ts, the site and their libraries',
  'Outside JavaScript: reading sockets, or waiting',
];

export const KINDS = [...Object.keys(KINDS_OF_WORK), NODE, OWN, OUTSIDE];

/** Gives each kind's share of the samples, in percent. */
export function sharesOf({ nodes }) {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const total = nodes.reduce((sum, { hitCount = 0 }) => sum + hitCount, 0);
  const shares = Object.fromEntries(KINDS.map((kind) => [kind, 0]));
  const visit = ({ callFrame, hitCount = 0, children = [] }, outerWork, outerOwner) => {
    const work = Object.keys(KINDS_OF_WORK).find((kind) => KINDS_OF_WORK[kind](callFrame)) ?? outerWork;
    const owner = callFrame.url === '' ? outerOwner : callFrame.url.startsWith('node:') ? NODE : OWN;
    shares[work ?? owner] += (100 * hitCount) / total;
    for (const id of children) visit(byId.get(id), work, owner);
  };
  visit(nodes[0], undefined, OUTSIDE);
  return shares;
}
