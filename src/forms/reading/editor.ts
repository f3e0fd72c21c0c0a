import { isDeepStrictEqual } from 'node:util';
import { type Dictionary, ownValue } from '../../support/objects.js';
import type { Field } from '../kinds/kind.js';
import { isRow } from '../kinds/rows.js';
import type { Scope } from '../scope.js';
import type { Snapshot } from '../snapshot.js';
import { type Input, type Inputs, ORIGIN, valueIn } from '../spec.js';
import type { SentUploads } from '../uploads/sent-uploads.js';
import type { FieldReader } from './field-reader.js';

/** Of what another editor stored, a message shows this many characters. */
const LONGEST_QUOTE = 300;

/** A row that came back, its path in the snapshot, and the place of its stored row or -1. */
type Match = { row: Inputs; was: string; found: number };
/** How alike the digests of a row's cells are to those of a stored row. */
type Likeness = (digests: (string | undefined)[], other: string[], isInPlace: boolean) => number | boolean;

/**
 * Reads the fields of a form that edits a record. Each has three versions: what the page showed, what came back, and what
 * is stored now. A `path` names a field as the snapshot does.
 */
export class Editor {
  /** The keys of the form's own fields that the visitor changed. */
  readonly touched = new Set<string>();
  /** The form's own fields that came back as they were shown. */
  readonly #leftAlone: [reader: FieldReader, field: Field][] = [];

  constructor(
    private readonly snapshot: Snapshot,
    private readonly scope: Scope,
  ) {}

  /** The stored value if the visitor left the field alone, and otherwise the new one by its rules. */
  read(reader: FieldReader, field: Field, mayBeTakenBack = false): unknown {
    const { kind } = field;
    const { input, stored, path = '' } = reader;
    const isOwn = path === field.key;
    if (input === undefined) return kind.fromStored(stored, field, this.scope);
    if (isOwn && kind.layout === 'box' && input && this.snapshot.isKnown && !this.snapshot.entries.has(path)) {
      const fault = `The box "${path}" was sent, but the form did not print it, so it cannot be unticked.`;
      this.scope.settings.log.warnOnce(`${fault} Print it with form.field() or its attributes.`);
    }
    // A script says nothing of where its rows came from.
    if (isOwn && field.fields && !this.snapshot.entries.has(path))
      this.#rebase(field, input, stored, path, reader.uploads);
    let isTouched = mayBeTakenBack || this.isTouched(field, reader);
    const hasMoved = (): boolean => isOwn && this.#hasMoved(field, stored, path);

    if (isTouched && hasMoved()) {
      // A second click sends `13` for the `13.00` that the first has stored.
      if (!field.fields && !kind.hasFiles) {
        const value = kind.parse(reader, field);
        if (this.#digestOf(field, value) === this.#digestOf(field, stored)) return value;
      }
      const theirs = this.#describe(field, stored, path).replace(/\s+/g, ' ');
      // From now on the visitor's changes are made to what is stored now, so saving again takes them.
      this.#rebase(field, input, stored, path, reader.uploads);
      const looser = this.#digestsAfterConflict(field, stored, path);
      this.snapshot.forget(path);
      for (const entry of looser) this.snapshot.entries.set(...entry);
      isTouched = this.isTouched(field, reader);
      const quote = theirs.length > LONGEST_QUOTE ? `${theirs.slice(0, LONGEST_QUOTE).toWellFormed()}…` : theirs;
      // Only their values show whether rows, as they were typed, are those that are stored.
      const rows = isTouched && field.fields ? reader.noting(() => kind.parse(reader, field)) : undefined;
      if (rows && isDeepStrictEqual(rows, kind.fromStored(stored, field, this.scope))) return rows;
      if (isTouched) reader.note(theirs === '' ? ['formCleared'] : ['formChanged', quote]);
      if (isTouched && field.fields) return rows;
    }
    if (isTouched) return kind.parse(reader, field);

    // No rule runs, except that a required field on the page cannot stay empty. That holds in its rows too.
    const isEmpty = kind.digest(kind.hasFiles ? undefined : input) === '' && this.#digestOf(field, stored) === '';
    reader.isUntouched = true;
    if (isOwn && !kind.hasFiles) this.#leftAlone.push([reader, field]);
    if (field.fields && !hasMoved()) return kind.parse(reader, field);
    if (isEmpty && kind.layout !== 'hidden') kind.parse(reader, field);
    return kind.fromStored(stored, field, this.scope);
  }

  /** The fields that came back as they were shown, although something else is stored by now. */
  outdated(): [reader: FieldReader, field: Field][] {
    return this.#leftAlone.filter(([{ stored }, field]) => this.#hasMoved(field, stored, field.key));
  }

  isTouched(field: Field, { input, stored, path = '' }: FieldReader): boolean {
    const isTouched = this.#differs(field, input, stored, path);
    if (path === field.key && isTouched) this.touched.add(path);
    else if (path === field.key) this.touched.delete(path);
    return isTouched;
  }

  /** Whether what came back is not what was shown. If the page did not say what that was, it is what is stored. */
  #differs(field: Field, input: Input, stored: unknown, path: string): boolean {
    if (input === undefined) return false;
    const shown = this.snapshot.entries.get(path) ?? this.#digestOf(field, stored);
    if (!field.fields || input === null) return field.kind.isChange(input, shown);
    const rows = (input as Inputs[]).filter((row) => isRow(row, true));
    const differs = (it: Field, row: Inputs, at: number): boolean =>
      this.#differs(it, ownValue(row, it.key) as Input, valueIn(rowsOf(stored)[at], it.key), `${path}.${at}.${it.key}`);
    const isChanged = (row: Inputs, at: number): unknown =>
      row[ORIGIN] !== `${at}` || field.fields?.some((it) => differs(it, row, at));
    return field.kind.isChange(rows, shown) || rows.some(isChanged);
  }

  /** Whether what is stored now is not what was shown. */
  #hasMoved(field: Field, stored: unknown, path: string): boolean {
    const shown = this.snapshot.entries.get(path);
    if (shown === undefined) return false;
    const hasMoved = (row: unknown, at: number): boolean =>
      (field.fields ?? []).some((it) => this.#hasMoved(it, valueIn(row, it.key), `${path}.${at}.${it.key}`));
    if (!field.fields) return !field.kind.hasDigest(this.#inputFor(field, stored), shown);
    return shown !== this.#digestOf(field, stored) || rowsOf(stored).some(hasMoved);
  }

  /** The snapshot's entries for a field and its rows that a conflict replaces, where it forgets all others. */
  #digestsAfterConflict(field: Field, stored: unknown, path: string): [path: string, digest: string][] {
    const { fields, kind } = field;
    if (fields) {
      return rowsOf(stored).flatMap((row, at) =>
        fields.flatMap((it) => this.#digestsAfterConflict(it, valueIn(row, it.key), `${path}.${at}.${it.key}`)),
      );
    }
    const shown = this.snapshot.entries.get(path);
    const digest = shown && kind.digestAfterConflict?.(this.#inputFor(field, stored), shown);
    return digest ? [[path, digest]] : [];
  }

  /** Makes an input that refers to what was shown, as rows and removals do, refer to what is stored now. */
  #rebase(field: Field, input: Input, stored: unknown, path: string, uploads: SentUploads): void {
    if (!input) return;
    if (!field.fields) {
      const shown = this.snapshot.entries.get(path) ?? '';
      if (this.snapshot.isKnown) field.kind.rebase?.(input, this.#inputFor(field, stored), shown, uploads);
      return;
    }
    for (const { row, was, found } of this.#matchRows(field.fields, input as Inputs[], stored, path)) {
      if (found === -1) delete row[ORIGIN];
      else row[ORIGIN] = `${found}`;
      for (const it of field.fields) {
        const cell = valueIn(rowsOf(stored)[found], it.key);
        this.#rebase(it, ownValue(row, it.key) as Input, cell, `${was}.${it.key}`, uploads);
      }
    }
  }

  /** Finds the stored row that each row is most like: wholly, else in part, else by place. */
  #matchRows(fields: readonly Field[], rows: Inputs[], stored: unknown, path: string): Match[] {
    const { entries } = this.snapshot;
    const cells = fields.filter(({ kind }) => !kind.isSecret);
    const theirs = rowsOf(stored).map((row) => cells.map((it) => this.#digestOf(it, valueIn(row, it.key))));
    const mine = rows.map((row, at) => {
      const was = `${path}.${row[ORIGIN]}`;
      const shown = ({ key, kind }: Field): string | undefined =>
        entries.get(`${was}.${key}`) ?? (Object.hasOwn(row, key) && !kind.hasFiles ? kind.digest(row[key]) : undefined);
      const isAdded = this.snapshot.isKnown && !(ORIGIN in row);
      return { row, was, isAdded, place: Number(row[ORIGIN] ?? at), digests: cells.map(shown), found: -1 };
    });
    const free = new Set(theirs.keys());
    const isSame: Likeness = (digests, other) => digests.every((it, at) => (it ?? other[at]) === other[at]);
    const isCopy: Likeness = (digests, other) => digests.some(Boolean) && isSame(digests, other, false);
    const match = (areAdded: boolean, likeness: Likeness): void => {
      for (const it of mine.filter(({ found, isAdded }) => found === -1 && isAdded === areAdded)) {
        let best = 0;
        for (const at of free) {
          const score = Number(likeness(it.digests, theirs[at] as string[], at === it.place));
          if (score > best) [best, it.found] = [score, at];
        }
        free.delete(it.found);
      }
    };
    match(false, (digests, other, isInPlace) => isInPlace && isSame(digests, other, true));
    match(false, isCopy);
    // After Back, a row that the visitor added may be one that they have saved already.
    match(true, isCopy);
    match(
      false,
      (digests, other, isInPlace) => digests.filter((it, at) => it && it === other[at]).length * (isInPlace ? 1.01 : 1),
    );
    const keepsPlaces = mine.filter((it) => !it.isAdded || it.found !== -1).length === theirs.length;
    match(false, (_digests, _other, isInPlace) => isInPlace && keepsPlaces);
    return mine;
  }

  /** A stored value in words. Of rows, only the fields that the page had. */
  #describe(field: Field, stored: unknown, path: string): string {
    if (!field.fields) return field.kind.describe(this.#inputFor(field, stored), field, this.scope);
    const { entries } = this.snapshot;
    const shown = field.fields.filter((it) => it.kind.layout !== 'hidden' && entries.has(`${path}.0.${it.key}`));
    const rows = rowsOf(stored).map((row, at) => {
      const cells = shown.map((it) => this.#describe(it, valueIn(row, it.key), `${path}.0.${it.key}`));
      return cells.filter(Boolean).join(', ') || this.scope.say(field.rowLabel ?? field.label, 'formRow', at + 1);
    });
    return rows.join('; ');
  }

  #digestOf(field: Field, stored: unknown): string {
    return field.kind.digest(field.fields ? (rowsOf(stored) as Inputs[]) : this.#inputFor(field, stored));
  }

  #inputFor(field: Field, stored: unknown): Input {
    return stored === undefined || stored === null ? undefined : field.kind.format(stored, field, this.scope, {});
  }
}

export const rowsOf = (stored: unknown): Dictionary[] => (Array.isArray(stored) ? stored : []);
