// Programs depend on every name here. Add to these lists, and never take away.
import * as api from 'klein-ts';
import * as content from 'klein-ts/content';
import * as database from 'klein-ts/database';
import * as commands from 'klein-ts/database/commands';
import * as files from 'klein-ts/files';
import * as forms from 'klein-ts/forms';
import * as languages from 'klein-ts/languages';
import * as mail from 'klein-ts/mail';
import * as mailTesting from 'klein-ts/mail/testing';
import * as passwords from 'klein-ts/passwords';
import * as records from 'klein-ts/records';
import { RedisStore } from 'klein-ts/redis';
import * as schedule from 'klein-ts/schedule';
import * as sqlite from 'klein-ts/sqlite';
import * as testing from 'klein-ts/testing';
import Database from 'libsql';
import { createClient } from 'redis';
import { expect, test } from 'vitest';
import { folder, multipart, site } from './helpers.js';

const RULES =
  'Null Len Int Float Email Url Ip RemoteIp Alpha Alnum Hex Letters Contains Chars Regex OneOf Between EqualTo Date DateTime Time Month Week Count MinSize MaxSize Type';
const spellings = (rule) => [`is${rule}`, `not${rule}`, rule[0].toLowerCase() + rule.slice(1)];

const MEMBERS = {
  exports:
    'App FileStore HttpError Klein LockedResponseError MemoryStore PathGenerator Request Response Route ServiceProvider ValidationError equal loadEnv prexp rexp sessionSecret',
  klein:
    'respond guard get post put patch delete head options form with bulk tree routes hasRoute getPathFor use onError onHttpError afterDispatch onListen log timeZone skipThis skipNext skipRemaining abort throttle ipRange rememberPage rememberedPage cookieName hasWaitingForm returnToPage request nodeRequest response service app handler bind dispatch listen close',
  route: 'getPath getMethod getCallback getName setName getCountMatch setCountMatch fallback cache',
  generator: 'generate',
  request:
    'id requestId paramsGet paramsPost paramsNamed cookies server headers files fileList body rawBody params param paramList routeData isSecure ip userAgent uri pathname method query',
  collection: 'get set exists remove all keys merge replace clear isEmpty count',
  upload: 'name type size path saveAs',
  response:
    'protocolVersion body rawBody status code headers cookies prepend append isLocked requireUnlocked lock unlock sendHeaders sendCookies sendBody send isSent chunk header cookie noCache redirect dump file json csv',
  service:
    'sharedData session startSession flash flashes markdown markdownBlock escape refresh back requireSecure query param pathFor asset layout yieldView render partial addValidator validationMessages validate validateParam validateFile validateForm old errors locale formatDate formatNumber json renderToString signedPathFor requireSignature pathDefaults',
  app: 'register has',
  session: 'id get set update remove all setOwner regenerate destroy',
  chain: `trim map asNumber optional label message each value toInt toFloat toBoolean toDate ${RULES.split(' ').flatMap(spellings).join(' ')}`,
  content: 'listPages readPage',
  forms: 'defineForm field',
  field:
    'text textarea email url tel password hidden integer number date time dateTime month checkbox select radios checkboxes file files rows money decimal buttons honeypot',
  form: 'name show read query parse describe wasSent check',
  sqlite: 'SqliteStore openSqlite',
  database: 'registerDatabase checkDatabase',
  commands: 'backUp restore copyToPostgres',
  languages: 'translated useLanguages',
  records:
    'defineTable listFields recordTable addIndexes addUnique addJoinTable addSearchIndex addToSearch searchColumns matching reindexAll deleteRow',
  table:
    'visible list find findToChange findParent insert update remove reindex exportCsv importCsv protect serveFiles menu paths pathAfter related removal choices filterChoices labels timeZone texts cleanImage',
  schedule: 'schedule runTask',
  files: 'Files useFiles filesOf sweepFiles createFilesTable storagePath storagePlace withCopies cleanImage ImageError',
  passwords: 'hashPassword verifyPassword needsRehash isGuessable',
  mail: 'useOutbox sendMail absoluteUrl inLanguage createOutboxTable smtpOptions normalizeAddress spellingsOf',
  mailTesting: 'sentMail mailedLink',
  testing: 'visit',
  visitor: 'open post cookies',
  page: 'status url headers text html bytes errors submit follow',
  memoryStore: 'get set touch destroy length clear',
  fileStore: 'get set compareAndSet touch destroy sweep',
  sqliteStore: 'get set compareAndSet touch destroy sweep',
  redisStore: 'get set compareAndSet touch destroy',
};

function membersOf(object) {
  const own = Object.getOwnPropertyNames(object).filter((name) => !name.startsWith('_') && name !== 'constructor');
  const parent = Object.getPrototypeOf(object);
  const isOurs = parent && parent !== Object.prototype && !Object.hasOwn(parent, 'createSession');
  return isOurs ? [...own, ...membersOf(parent)] : own;
}

test('the public API is exactly this', async () => {
  const klein = new api.Klein();
  const objects = {
    exports: { ...api },
    content: { ...content },
    forms: { ...forms },
    sqlite: { ...sqlite },
    database: { ...database },
    commands: { ...commands },
    languages: { ...languages },
    records: { ...records },
    table: records.defineTable('t', { name: [], access: { visible: Object, mayCreate: Object, mayChange: Object } }),
    files: { ...files },
    schedule: { ...schedule },
    passwords: { ...passwords },
    mail: { ...mail },
    mailTesting: { ...mailTesting },
    testing: { ...testing },
    visitor: testing.visit(klein),
    page: await testing.visit(site()).open('/'),
    field: forms.field,
    form: forms.defineForm('f', {}),
    redisStore: new RedisStore({ client: createClient() }),
    sqliteStore: new sqlite.SqliteStore({ database: new Database(':memory:') }),
    klein,
    generator: new api.PathGenerator(klein),
    memoryStore: new api.MemoryStore(),
    fileStore: new api.FileStore({ directory: folder() }),
  };
  objects.route = klein.post((request, response, service, app) => {
    const files = request.files();
    Object.assign(objects, { request, response, service, app, collection: files, upload: files.get('f') });
    Object.assign(objects, { session: service.session(), chain: service.validate('') });
  });
  await klein.dispatch({ method: 'POST', ...(await multipart(['f', new Blob(['x']), 'a'])) });
  for (const [name, members] of Object.entries(MEMBERS)) {
    expect(membersOf(objects[name]).sort(), name).toEqual(members.split(' ').sort());
  }
});

test("the verbs work on their own, like the older klein.php's global functions", async () => {
  const klein = site();
  const { get } = klein;
  get('/', () => 'hello');
  expect((await klein.dispatch('/')).body()).toBe('hello');
});
