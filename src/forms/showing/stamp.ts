// After Back or Reload, a browser puts the old page's values into the new page's controls. Beside new digests they
// would read as changes. It does so only for a form that it recognizes, so a form is named for what it showed.

import { randomUUID } from 'node:crypto';
import type { Outgoing } from '../../http/response/outgoing.js';
import { digest } from '../snapshot.js';
import type { Attributes } from '../types.js';
import type { Bound, BoundRow } from './bound-field.js';

/**
 * A form's stamp, or `''` if it needs none. `identity` tells it from others of its name. Unless the form `isWhole`,
 * only the fields that the view has printed count, so that the stamp tells nothing of the others.
 */
export function stampOf(form: BoundRow, identity: string, isWhole: boolean): string {
  const basis = identity + basisOf(form, isWhole);
  return basis && `_v${digest(basis)}`;
}

/** What follows the site's `own` attributes in the `<form>` tag, up to its first input. */
export function printStamp(stamp: string, own: Attributes, isEditing: boolean): string {
  if (!stamp) return '>';
  // Chromium knows a form by the names of its first two controls. This one is disabled, and so is never sent.
  const input = `<input type="hidden" name="${stamp}" disabled>`;
  // Firefox knows it by its name. If a script needs the site's own name there, nothing may be restored.
  if (!own.name) return ` name="${stamp}">${input}`;
  return `${isEditing && !own.autocomplete ? ' autocomplete="off"' : ''}>${input}`;
}

/** The stamps of forms that are printed by parts, whose fields are known only after their tag has been printed. */
export class LateStamps {
  readonly #waiting = new Map<string, () => string>();

  /** Gives what stands in for a stamp. It is random, so if it is sent as it is, as in a stream, nothing is restored. */
  add(stamp: () => string): string {
    const standIn = `_v${digest(randomUUID())}`;
    this.#waiting.set(standIn, stamp);
    return standIn;
  }

  fillIn(out: Outgoing): void {
    if (this.#waiting.size === 0 || out.file || typeof out.body !== 'string') return;
    const stamps = new Map([...this.#waiting].map(([standIn, stamp]) => [standIn, stamp() || `_v${'a'.repeat(16)}`]));
    out.setBody(out.body.replace(/_v[a-p]{16}/g, (found) => stamps.get(found) ?? found));
  }
}

/** All that must be the same for the old values to mean what they meant. */
function basisOf(row: BoundRow, isWhole: boolean): string {
  let basis = '';
  for (const bound of Object.values(row.fields)) {
    const { field, name, path, printedBy } = bound;
    // No browser restores a locked or a hidden field. But in a row, a hidden one says which row it is.
    if (!(isWhole || printedBy) || bound.isLocked || (field.kind.layout === 'hidden' && !row.name)) continue;
    const [shown, boxes] = [shownBy(bound, row), boxesOf(bound)];
    if (shown || boxes.length > 0) basis += `${name} ${path} ${shown} ${JSON.stringify(boxes)}`;
    for (const inner of bound.boundRows) basis += basisOf(inner, isWhole);
  }
  return basis;
}

/** The digest that a change will be measured against. A form that has come back keeps those of its first page. */
function shownBy({ field: { kind }, path, initial, scope }: Bound, { showing: { back } }: BoundRow): string {
  // Text is restored only if it was typed, so a new form's default may move, as the time of day does.
  if (path === null || !(scope.context.stored || kind.maySendNothing || kind.choices)) return '';
  const shown = back?.snapshot.entries.get(path) ?? kind.digest(initial);
  return kind.isLocalized ? shown + (back?.locale ?? scope.state.locale?.tag ?? '') : shown;
}

/** The values of the inputs that share its name, which a browser ticks by their places. */
function boxesOf(bound: Bound): string[] {
  const { kind } = bound.field;
  if (kind.storedFiles) return kind.storedFiles(bound).map((it) => it.removal);
  return (kind.layout === 'group' && kind.choices?.(bound).map((it) => it.value)) || [];
}
