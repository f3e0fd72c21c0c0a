import { Collection } from '../http/request/collection.js';
import { Fragment, Html } from '../support/html.js';
import { type Dictionary, merged, ownValue, withoutUndefined } from '../support/objects.js';
import { refuseAsText } from '../support/printing.js';
import { toText } from '../support/text.js';
import { stateOf } from './state.js';

type Helper = (this: object, ...args: unknown[]) => unknown;

const HTML_HELPERS: Dictionary<typeof Html> = {
  escape: Html,
  markdown: Html,
  markdownBlock: Html,
  partial: Fragment,
  render: Fragment,
  yieldView: Fragment,
};

/** Marks text as HTML inside a view, where that decides whether it is escaped. */
export function asHtml(service: object, html: string, Kind: typeof Html = Html): string {
  const { rendering, marksHtml } = stateOf(service);
  return html !== '' && (rendering || marksHtml) ? (new Kind(html) as unknown as string) : html;
}

/**
 * PHP has one namespace for properties and another for methods, and JavaScript has one for both. So each built-in
 * helper becomes an accessor: a function assigned to it overrides it, and anything else is kept aside as data.
 */
export function protectHelpers(prototype: object): void {
  for (const name of Object.getOwnPropertyNames(prototype)) {
    const builtIn: unknown = (prototype as Dictionary)[name];
    if (name === 'constructor') continue;
    refuseAsText(
      builtIn as object,
      `A function cannot be printed, and ${name} is a helper. Call it; or for a view's data, use it.${name}.`,
    );
    Object.defineProperty(prototype, name, {
      get(this: object) {
        return stateOf(this)?.overrides?.[name] ?? builtIn;
      },
      set(this: object, value: unknown) {
        const state = stateOf(this);
        if (typeof value !== 'function') state.shadowedData = { ...state.shadowedData, [name]: value };
        else
          state.overrides = { ...state.overrides, [name]: value === builtIn ? value : trusted(name, value as Helper) };
      },
    });
  }
}

/** What replaces a helper that gives HTML is taken to give HTML too. */
function trusted(name: string, helper: Helper): Helper {
  const Kind = HTML_HELPERS[name];
  if (!Kind) return helper;
  return function (...args) {
    if (name === 'escape' && args[0] instanceof Html) return args[0];
    return asHtml(this, toText(helper.apply(this, args)), Kind);
  };
}

/** The shared data of a service, its own and inherited, as a plain object. */
export function sharedValues(service: Dictionary): Dictionary {
  const values: Dictionary = merged({}, stateOf(service).shadowedData);
  for (const key in service) if (service[key] !== undefined) values[key] = service[key];
  return values;
}

export function sharedCollection(service: Dictionary): Collection {
  const values = (): Dictionary => sharedValues(stateOf(service).owner);
  return new Collection({
    read: (key) => ownValue(values(), key),
    write(key, value) {
      if (key !== '__proto__') service[key] = value;
    },
    keys: () => Object.keys(withoutUndefined(values())),
  });
}
