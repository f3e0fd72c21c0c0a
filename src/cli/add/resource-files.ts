// The lines that one field has in each file of its resource. A new resource gets them just as an existing one does.

import { IMAGE_PACKAGES } from '../package.js';
import { type Field, isFile, isNullable, isReference, LIST_PARAMETERS, type Target } from './fields.js';
import { choiceLabel, quote, WITH_CHOICES } from './kinds.js';
import type { Plan } from './plan.js';
import { fitChain, fitList, type Source } from './source.js';

/** Besides the name. */
const MOST_LISTED = 4;
const DEFINITION = /= defineTable\(/;

/** An option of `defineTable`, and not a column or a reference of the same name. */
const optionNamed = (name: string): RegExp => new RegExp(`^\\s*${name}: (?!\\(\\) =>|.*;$)`);
const keyOf = (text: string): string => (/^[a-z_$][\w$]*$/i.test(text) ? text : quote(text));

export class ResourceFiles {
  /** The columns that need an index, of the fields that were added. */
  readonly indexed: string[] = [];
  readonly #table: Source;

  constructor(
    private readonly plan: Plan,
    private readonly own: Target,
  ) {
    this.#table = this.#file('table.ts');
  }

  /** `listed` says whether the list has a column for it. By default it has if the kind suits one, and there is room. */
  add(field: Field, listed?: boolean): void {
    const list = this.plan.edit(`views/${this.own.folder}/list.eta`);
    const hasRoom = (list.text.match(/<td/g)?.length ?? 0) <= MOST_LISTED;
    const isFirstImage = field.kind === 'image' && !list.has(/records\/thumbnail/);
    const isListed = listed ?? (field.listed !== undefined && (hasRoom || isFirstImage));
    const isSorted = isListed && field.listed === 'sorted';
    const isChoice = WITH_CHOICES.has(field.kind) && field.type === 'string';
    const isFilter = (isChoice || field.target !== undefined) && !LIST_PARAMETERS.includes(field.name);
    if (field.column && (isSorted || isFilter || field.target || field.role)) this.indexed.push(field.name);

    this.#define(field, isSorted);
    if (field.role === 'owner' && !field.target) return;
    this.#word(field);
    this.#form(field, isFilter);
    this.#show(field);
    if (isListed) this.#list(list, field, isSorted);
    if (field.role) return;
    this.#route(field);
    this.#test(field);
  }

  /** Adds an item to one of the lists among the table's options. */
  option(name: string, item: string): void {
    const [opener, place] = [optionNamed(name), `${name}, in defineTable`];
    if (this.#table.has(opener)) this.#table.push(place, opener, quote(item));
    else this.setting(`${name}: [${quote(item)}],`);
  }

  setting(...lines: string[]): void {
    this.#table.append('the options of defineTable', DEFINITION, lines, /^access\b/);
  }

  #file(name: string): Source {
    return this.plan.edit(`${this.own.folder}/${name}`);
  }

  #define(field: Field, isSorted: boolean): void {
    const { name, kind, target, column } = field;
    const table = this.#table;
    const type = field.type + (isNullable(field) ? ' | null' : '');
    const isJson = column === "'json'";
    if (column)
      table.append("the table's type", /^interface Columns /, [`${name}: ${isJson ? `Json<${type}>` : type};`]);
    if (isJson) table.import('klein-ts/records', 'type Json');
    if (isFile(field)) table.import('klein-ts/files', 'type StoredFile');
    if (isFile(field)) this.option(kind === 'image' ? 'images' : 'files', name);
    if (kind === 'image') this.plan.toInstall.push(...IMAGE_PACKAGES);
    if (field.isSearched && !table.has(new RegExp(`^\\s*name: .*'${name}'`))) this.option('search', name);
    if (isSorted) this.option('sort', name);
    if (kind === 'markdown') this.option('markdown', name);
    if (field.isUnique) this.option('unique', name);
    if (!target) return;

    const [opener, line] = [optionNamed(kind), `${name}: () => ${target.variable},`];
    if (table.has(opener)) table.append(`${kind}, in defineTable`, opener, [line]);
    else this.setting(`${kind}: {`, `  ${line}`, '},');
    if (target.folder !== this.own.folder) table.import(`../${target.folder}/table.js`, target.variable);
    else if (kind === 'ref') this.option('tree', name);
  }

  #word({ name, label, kind, argument }: Field): void {
    const texts = this.#file('texts.ts');
    texts.append('labels', /^\s*labels: \{/, [`${name}: ${quote(label)},`]);
    if (!WITH_CHOICES.has(kind)) return;
    const choices = argument.split(',').map((it) => `  ${keyOf(it)}: ${quote(choiceLabel(it))},`);
    texts.append('choices', /^\s*choices: \{/, [`${name}: {`, ...choices, '},']);
  }

  #form(field: Field, isFilter: boolean): void {
    const { name, kind, form, isOptional, role } = field;
    const [source, { variable }] = [this.#file('form.ts'), this.own];
    const calls = [...form, ...(isOptional && kind !== 'checkbox' ? ['.optional()'] : [])];
    const filter = [`.select(${variable}.filterChoices('${name}'))`, '.optional()'];
    const lines = (chain: string[]) => fitChain(`${name}: field`, chain, ',', '  ');
    source.import('klein-ts/forms', 'field');
    if (!role) source.append('fields', /^const fields = /, lines(calls));
    if (isFilter) source.append('filters', /^const filters = /, lines(filter));
    if (!role && calls.some((it) => it.includes('texts(service)'))) source.import('./texts.js', 'texts');
  }

  #show({ name, kind, shown = `record.${name}` }: Field): void {
    const lines = [`<dt><%= t.labels.${name} %></dt>`, `<dd${classFor(kind)}><%= ${shown} %></dd>`];
    this.plan.edit(`views/${this.own.folder}/show.eta`).insert('the details', /^\s*<\/dl>/, lines);
  }

  #list(list: Source, field: Field, isSorted: boolean): void {
    const { name, kind, role, shown = `record.${name}`, cell: value = shown } = field;
    const label = `t.labels.${name}`;
    const heading = isSorted
      ? `<%= this.partial('records/column', { label: ${label}, sort: '${name}' }) %>`
      : `<th scope="col"><%= ${label} %></th>`;
    const cell = `<td data-label="<%= ${label} %>"${classFor(kind)}><%= ${value} %></td>`;
    for (const [nth, line] of [heading, cell].entries()) {
      // On its parent's page, a list has no form.
      const lines = [role === 'parent' ? `<% if (it.form) { %>${line}<% } %>` : line];
      list.insert(nth === 0 ? "the table's headings" : 'each row', /^\s*<\/tr>/, lines, { nth, count: 2 });
    }
  }

  #route(field: Field): void {
    const routes = this.#file('routes.ts');
    if (isFile(field) && !routes.has(/\.serveFiles\(/))
      routes.insert(
        'the namespace, after protect()',
        /^\s*for \(const add of /,
        [`${this.own.variable}.serveFiles(klein);`],
        { depth: 0 },
      );
    if (field.initial === undefined) return;
    const line = `${field.name}: ${field.initial},`;
    const opener = /^\s*(?:const )?initial: /;
    if (routes.has(opener)) routes.append("the new form's initial values", opener, [line]);
    else
      routes.append(
        'the callbacks of the new form',
        /\/new', editForm, \{$/,
        ['initial: {', `  ${line}`, '},'],
        /show\b/,
      );
  }

  #test(field: Field): void {
    const { name, kind, target, sample, trip, isOptional } = field;
    const [testing, tests] = [this.#file('testing.ts'), this.#file(`${this.own.folder}.test.ts`)];
    if (!isOptional && kind !== 'checkbox') tests.push('REQUIRED', /^const REQUIRED\b/, quote(name));
    if (trip) tests.append('VALUES', /^const VALUES\b/, fitList('[', [quote(name), ...trip], '],', '  '));
    if (sample) testing.append('the sample', /^\s*const sample = /, [`${name}: ${sample},`]);
    if (/^n$|\$\{/.test(sample ?? '')) testing.replace('(_n: number)', '(n: number)');
    if (!isReference(field) || !target || target.folder === this.own.folder) return;

    const added = addOne(testing, target);
    const value = kind === 'refs' ? `[${added}]` : added;
    testing.append('references()', /^ {2}return \{/, [`${name}: ${value},`]);
    for (const parameter of ['klein', 'visitor'].filter((it) => added.includes(it)))
      testing.replace(new RegExp(`(?<=references\\(.*)_${parameter}`), parameter);
  }
}

/** The code that adds a record of another resource in a testing.ts, and gives its ID. */
export function addOne(testing: Source, { folder, variable, table, isStandalone }: Target): string {
  const isUser = table === 'users';
  testing.import(`../${folder}/testing.js`, isUser ? 'logIn' : `* as ${variable}`);
  return isUser ? '(await logIn(klein)).id' : `await ${variable}.add(${isStandalone ? '' : 'klein, '}visitor)`;
}

const classFor = (kind: string): string => (kind === 'textarea' ? ' class="lines"' : '');
