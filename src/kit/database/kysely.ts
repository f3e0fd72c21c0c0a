import { loadPeer } from '../peers.js';

export const kysely = await loadPeer('kysely', () => import('kysely'));
