import type { ServiceProvider } from 'klein-ts';
import { texts } from './texts.js';

/** What other people see of a user. It is never made from their address. */
export function publicName(service: ServiceProvider, { id, name }: { id: number; name: string }): string {
  return name || `${texts(service).unnamed} ${id}`;
}
