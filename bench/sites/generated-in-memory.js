// The generated shop with its sessions in memory, as its peers have theirs.
import { dirname } from 'node:path';
import { MemoryStore } from '../../dist/index.js';
import { openShop } from '../shop/open.js';
import { DATA_DIR, ready, SECRET } from './common.js';

const klein = await openShop(dirname(process.env.SERVER), DATA_DIR, { secret: SECRET, store: new MemoryStore() });
ready(await klein.listen(0, '127.0.0.1'));
