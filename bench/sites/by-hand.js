// What the other frameworks leave to the site: rendering, validation and flashes.
import { fileURLToPath } from 'node:url';
import { Eta } from 'eta';
import isEmail from 'validator/lib/isEmail.js';
import { rows } from './common.js';

const eta = new Eta({ views: fileURLToPath(new URL('../views/eta', import.meta.url)), cache: true, autoTrim: false });

export function renderPage(session) {
  const data = { title: 'Items', user: session.user, rows, flashes: session.flashes ?? [] };
  if (session.flashes) session.flashes = undefined;
  data.body = eta.render('page', data);
  return eta.render('layout', data);
}

/** Gives whether the form was valid. */
export function acceptForm(session, { name, email, age }) {
  if (![name, email, age].every((value) => typeof value === 'string')) return false;
  if (name.trim().length < 1 || name.trim().length > 80 || !isEmail(email.trim())) return false;
  if (!/^\d+$/.test(age) || Number(age) > 150) return false;
  session.flashes = [...(session.flashes ?? []), `Saved <strong>${eta.config.escapeFunction(name.trim())}</strong>`];
  return true;
}
