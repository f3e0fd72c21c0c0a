import escapeHtml from 'escape-html';
import type { Upload } from '../../http/request/body/upload.js';
import { fileSize } from '../../validation/arguments.js';
import { shortKey } from '../../validation/size.js';
import { makeField } from '../field.js';
import type { FieldReader } from '../reading/field-reader.js';
import type { SentField } from '../reading/sent.js';
import type { Scope } from '../scope.js';
import { hiddenInput, labelledInput } from '../showing/html.js';
import { digest } from '../snapshot.js';
import { countRange, type Input, type Spec, type Step, settingOf } from '../spec.js';
import type { Attributes, FileField, FilesField, ShownFile, StoredFile } from '../types.js';
import { isTicket, readTicket } from '../uploads/kept-uploads.js';
import type { SentUploads } from '../uploads/sent-uploads.js';
import {
  type ListedFile,
  listed,
  removalsByName,
  removalsFor,
  removedAmong,
  startOfRemoval,
  storedIn,
  strayRemovals,
} from '../uploads/stored-files.js';
import { type BoundField, type Field, Kind } from './kind.js';

/**
 * Its initial input has the name, URL and ID of each stored file. What is sent has only what the visitor did: a ticket
 * for each file that was just chosen or was kept, and a removal for each stored file that is to go.
 */
class Files extends Kind {
  override readonly hasFiles = true;
  protected override readonly hasValueAttribute = false;
  override readonly maySendNothing = true;
  override readonly takesAriaRequired = false;
  override readonly settings = ['detailed', 'convert'];

  override ownHint(field: Spec, scope: Scope): string | undefined {
    if (!settingOf(field, 'detailed', scope)) return undefined;
    const [largest = Infinity] = field.rules.maxsize ?? [];
    const size = Math.min(largest as number, scope.request.incoming.settings.limits.fileSize);
    return Number.isFinite(size) ? scope.say(field.label, 'formMaxSize', fileSize(size)) : undefined;
  }

  override canShow(value: unknown): boolean {
    return value === '' || [value].flat().every((it) => typeof (it as StoredFile | null)?.name === 'string');
  }

  override format(value: unknown): string[] {
    return storedIn(value).map((file) => JSON.stringify(listed(file)));
  }

  override stateAttributes(field: BoundField): Attributes | undefined {
    return this.files(field).length + listOf(field.initial).length > 0 ? { required: false } : undefined;
  }

  override files({ input }: BoundField): { name: string; size: number; ticket: string }[] {
    return listOf(input).flatMap((ticket) => {
      const file = readTicket(ticket);
      return file ? [{ name: file.name, size: file.size, ticket }] : [];
    });
  }

  override storedFiles({ input, initial, firstDigest }: BoundField): ShownFile[] {
    const files = filesIn(initial);
    const isRemoved = removedAmong(files, listOf(input));
    const removals = firstDigest === this.#digestOfNames(initial) ? removalsByName(files) : removalsFor(files);
    return removals.map((removal, at) => {
      const { name, url } = files[at] as ListedFile;
      return { name, url, removal, isRemoved: Boolean(isRemoved[at]) };
    });
  }

  override widget(field: BoundField): string {
    const { id, name, tagAttributes, isDisabled } = field;
    const box = ` name="${escapeHtml(name)}" type="checkbox"`;
    const stored = this.storedFiles(field).map((file, at) => {
      // A path, or a URL that cannot run.
      const isLink = /^(?:https?:|[^:]*(?:[/?#]|$))/i.test(file.url ?? ':');
      const title = isLink ? `<a href="${escapeHtml(file.url)}">${escapeHtml(file.name)}</a>` : escapeHtml(file.name);
      const choice = { value: file.removal, label: field.say('formRemoveFile', file.name), isChosen: file.isRemoved };
      return `<div class="stored-file">${title}${isDisabled ? '' : labelledInput(`${id}--stored-${at}`, box, choice)}</div>`;
    });
    const kept = this.files(field).map(({ ticket, name }, at) =>
      labelledInput(`${id}--${at}`, box, { value: ticket, label: field.say('formKeepFile', name), isChosen: true }),
    );
    return `${stored.join('')}<input id="${id}"${tagAttributes}>${kept.join('')}`;
  }

  override hiddenState(field: BoundField): string {
    const kept = this.files(field).map(({ ticket }) => hiddenInput('_kept', ticket));
    // A file that someone else has replaced has no box. Its removal lasts until a save finds that conflict.
    const unlisted = strayRemovals(filesIn(field.initial), listOf(field.input));
    return kept.concat(unlisted.map((it) => hiddenInput(field.name, it))).join('');
  }

  override wasSent(sent: SentField): boolean {
    // A JSON client may send back the stored files that it was given.
    if (sent.source.isData && storedIn(sent.value).length > 0) return false;
    return super.wasSent(sent) || Boolean(sent.source.uploads?.includes(sent.name));
  }

  override collect(sent: SentField, field: Field): string[] {
    const brought = sent.source.uploads?.receive(sent.name, sent.shownName, field.settings.convert && field.key);
    return [...new Set(sent.texts()), ...(brought ?? [])];
  }

  override sift(reader: FieldReader): Upload[] {
    const sent = listOf(reader.input);
    const passed = this.check(reader, sent.filter(isTicket));
    const files = passed.map((ticket) => reader.uploads.passed.get(ticket) as Upload);
    const stored = remaining(reader);
    const room = Math.max(0, countRange(reader.spec)[1] - stored.length);
    if (passed.splice(room).length > 0)
      reader.noting(() => reader.counted([...stored, ...files], 'requiredFile', isCount));
    if (reader.input) reader.inputs[reader.spec.key] = [...sent.filter((it) => !isTicket(it)), ...passed];
    return files;
  }

  override parse(reader: FieldReader): unknown {
    const files = [...remaining(reader), ...this.sift(reader)];
    return reader.hasFailed ? undefined : reader.counted(files, 'requiredFile', isCount);
  }

  override fromStored(value: unknown): unknown {
    return [value || []].flat();
  }

  override digest(input: Input): string {
    return filesIn(input).reduce((ids, { id }) => `${ids}.${id}`, this.#digestOfNames(input));
  }

  /** Pages from before files had IDs have only a digest of their names, as may one that reports a conflict. */
  override hasDigest(input: Input, shown: string): boolean {
    return shown === this.digest(input) || shown === this.#digestOfNames(input);
  }

  /**
   * If only their IDs have moved, the files may have a member that differs in every request, and then no save would
   * ever pass. A further conflict would name the same files as this one does, so from now on their names are enough.
   */
  override digestAfterConflict(stored: Input, shown: string): string | undefined {
    const [files, names] = [filesIn(stored), this.#digestOfNames(stored)];
    const hasNamesakes = new Set(files.map((it) => it.name)).size < files.length;
    return shown !== this.digest(stored) && shown.split('.')[0] === names && !hasNamesakes ? names : undefined;
  }

  #digestOfNames(input: Input): string {
    return digest(this.describe(input));
  }

  override rebase(input: Input, stored: Input, shown: string, uploads: SentUploads): void {
    if (this.hasDigest(stored, shown)) return;
    const [sent, files] = [listOf(input), filesIn(stored)];
    const isNew = ({ id }: ListedFile): boolean => !shown.includes(id);
    const isStored = (ticket: string): boolean =>
      uploads.wasSaved(ticket) && files.some((it) => isNew(it) && it.name === uploads.nameOf(ticket));
    const tickets = sent.filter((it) => isTicket(it) && !isStored(it));
    const isRemoved = removedAmong(files, sent);
    const gone = strayRemovals(files, sent);
    // The file that has taken the place of one that was to go may be the visitor's own.
    const own = sent.filter((it) => isTicket(it) && isStored(it)).map((it) => uploads.nameOf(it));
    const isHeir = (file: ListedFile): boolean =>
      isNew(file) && !own.includes(file.name) && gone.some((it) => this.takesPlace(file, it));
    const all = this.digestAfterConflict(stored, shown) ? removalsByName(files) : removalsFor(files);
    const removals = all.filter((_, at) => isRemoved[at] || isHeir(files[at] as ListedFile));
    sent.length = 0;
    for (const it of [...removals, ...tickets]) sent.push(it);
  }

  override isChange(input: Input): boolean {
    return listOf(input).length > 0;
  }

  override describe(input: Input): string {
    return filesIn(input)
      .map((it) => it.name)
      .join(', ');
  }

  /** Whether a removal of a file that is gone is now for this one. */
  protected takesPlace(file: ListedFile, removal: string): boolean {
    return removal.startsWith(startOfRemoval(file.name));
  }

  /** Gives the tickets of the files that pass the field's rules, and notes an error for each of the others. */
  protected check(reader: FieldReader, tickets: readonly string[]): string[] {
    const { uploads, name, spec } = reader;
    const passed: string[] = [];
    for (const ticket of tickets) {
      const file = uploads.judged.get(ticket);
      if (file && notingFor(reader, [file.name], () => uploads.pass(ticket, () => reader.applyFileRules(file))))
        passed.push(ticket);
    }
    const lost = tickets.filter((ticket) => !uploads.judged.has(ticket));
    const lostNames = lost.flatMap((ticket) => uploads.nameOf(ticket) ?? []);
    if (lost.length > 0) notingFor(reader, lostNames, () => reader.fail(['formFileLost']));
    const refusal = uploads.takeRefusal(name, spec);
    const oversized = refusal?.[0] === 'maxSize' ? uploads.oversized.get(name) : undefined;
    if (refusal) notingFor(reader, oversized ?? [], () => reader.refuse(refusal));
    return passed;
  }
}

/** It may have a stored file, a kept one that replaces that, and a new one that replaces both. */
class OneFile extends Files {
  protected override readonly several = 'files';

  protected override takesPlace(): boolean {
    return true;
  }

  override collect(sent: SentField, field: Field): string[] {
    return super.collect(sent, field).slice(-3);
  }

  override parse(reader: FieldReader): unknown {
    const [file = remaining(reader)[0]] = this.sift(reader);
    return reader.hasFailed ? undefined : (file ?? reader.counted([], 'requiredFile')[0]);
  }

  override fromStored(value: unknown): unknown {
    return value || undefined;
  }

  protected override check(reader: FieldReader, tickets: readonly string[]): string[] {
    const newest = super.check(reader, tickets.slice(-1));
    // A replacement that is refused leaves the file that was kept.
    return newest.length > 0 ? newest : super.check(reader, tickets.slice(-2, -1));
  }
}

const MOST_NAMED = 20;

/** As `noting`. In a `detailed` field, each error starts with the names of the files that it is about. */
function notingFor<Value>(reader: FieldReader, names: string[], work: () => Value): Value | undefined {
  const isNamed = names.length > 0 && settingOf(reader.spec, 'detailed', reader.scope);
  return reader.noting(work, isNamed ? `${names.slice(0, MOST_NAMED).map(shortKey).join(', ')}: ` : '');
}

const isCount = ({ rule }: Step): boolean => rule === 'count';
const listOf = (input: Input): string[] => (input ?? []) as string[];
const filesIn = (initial: Input): ListedFile[] => listOf(initial).map((it) => JSON.parse(it));

/** The stored files that the visitor has not removed. */
function remaining({ stored, input }: FieldReader): StoredFile[] {
  const files = storedIn(stored);
  const isRemoved = removedAmong(files.map(listed), listOf(input));
  return files.filter((_, at) => !isRemoved[at]);
}

export const fileFields = {
  /** An upload, whose type is judged by its content. */
  file: (): FileField<Upload> => makeField(new OneFile('file', { type: 'file' })),
  files: (): FilesField<Upload[]> => makeField(new Files('files', { type: 'file', multiple: true })),
};
