import { absoluteUrl, sendMail } from 'klein-ts/mail';
import { mailedLink, sentMail } from 'klein-ts/mail/testing';
import { sql } from 'kysely';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { eventually, gate, site, sleep } from '../helpers.js';
import { forever, mailSite, mailTo, smtpServer } from './helpers.js';

function printed() {
  const spy = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.join('\n');
}

test.each([
  ['development', true],
  ['production', false],
])('with no SMTP_URL a mail is a file, and in %s the log has its link: %s', async (NODE_ENV, hasLink) => {
  const [klein, log] = [await mailSite({ NODE_ENV, SITE_URL: 'https://example.com/' }), printed()];
  await sendMail(klein.app(), { ...mailTo('ada'), text: `Open\n${absoluteUrl(klein.app(), '/a?b=1')}\nnow` });
  expect(await mailedLink(klein, 'ada@example.com')).toBe('https://example.com/a?b=1');
  expect(log()).toMatch(/mail to ada@example\.com is in \S+\.eml/);
  expect(log().includes('https://example.com/a?b=1')).toBe(hasLink);
});

test('a missing outbox, a bad SITE_URL and a bad option are named', async () => {
  await expect(sendMail(site().app(), mailTo('ada'))).rejects.toThrow('Call useMail(klein)');
  await expect((await mailSite({ SITE_URL: 'https://a b' })).listen(0)).rejects.toThrow('Set SITE_URL');
  await expect(mailSite({}, { pollSeconds: 0 })).rejects.toThrow('pollSeconds must be above 0');
});

describe.each(['', '?pool=true'])('with SMTP_URL%s', (query) => {
  test('a recipient that hangs holds up no other, and is tried again', async () => {
    const smtp = await smtpServer({ onRecipient: (name) => (name === 'hung' ? forever() : undefined) });
    const klein = await mailSite({ SMTP_URL: smtp.url + query }, { timeoutSeconds: 3 });
    await klein.queue('hung', 'ada');
    await eventually(() => expect(smtp.names).toEqual(['ada']));
    expect(klein.warnings).toEqual([]);
    await klein.app().outbox.flush();
    expect(klein.warnings).toEqual([expect.stringMatching(/Mail 1 .* tried again: .*SMTP_URL .* within 3 s/)]);
  });

  test('an answer to the content may outlast the timeout and the lease, and there is one copy', async () => {
    const smtp = await smtpServer({ onContent: () => sleep(2500) });
    const options = { timeoutSeconds: 1.5, leaseSeconds: 1.5, pollSeconds: 0.05 };
    const klein = await mailSite({ SMTP_URL: smtp.url + query }, options);
    const other = await mailSite({ SMTP_URL: smtp.url + query }, { ...options, database: klein.database });
    await Promise.all([klein.send('ada'), other.send()]);
    await eventually(async () => expect(await klein.rows()).toEqual([]));
    expect([smtp.names, klein.warnings, other.warnings]).toEqual([['ada'], [], []]);
  });
});

test('close() finishes the mail that is on its way, and leaves the rest', async () => {
  const content = gate();
  const klein = await mailSite({ SMTP_URL: (await smtpServer({ onContent: content.pass })).url });
  await klein.queue('ada', 'bob');
  await content.reached;
  const closing = klein.close();
  content.open();
  await closing;
  expect(await klein.rows()).toMatchObject([{ id: 2, attempts: 0 }]);
});

test('a single mail overtakes a list that is being sent', async () => {
  const content = gate();
  const smtp = await smtpServer({ onContent: content.pass });
  const klein = await mailSite({ SMTP_URL: smtp.url });
  const [created, due] = [new Date().toISOString(), '2999-01-01T00:00:00.000Z'];
  await klein.database.insertInto('mail_outbox').values({ mail: '{}', batch_size: 1, created, due }).execute();
  await klein.queue('a', 'b', 'c');
  await content.reached;
  await klein.queue('login');
  content.open();
  await klein.app().outbox.flush();
  expect(smtp.names).toEqual(['a', 'login', 'b', 'c']);
});

test('a mail that was sent is not sent again when the database fails to delete it', async () => {
  const smtp = await smtpServer();
  const klein = await mailSite({ SMTP_URL: smtp.url }, { leaseSeconds: 0.2, pollSeconds: 0.05 });
  const run = (text) => sql.raw(text).execute(klein.database);
  await run("create trigger fail before delete on mail_outbox begin select raise(abort, 'disk full'); end");
  await klein.send('ada');
  expect(klein.errors[0].line).toContain('disk full');
  await run('drop trigger fail');
  await eventually(async () => expect(await klein.rows()).toEqual([]));
  expect(smtp.names).toEqual(['ada']);
});

test('a row that cannot be read, or an index that cannot be added, stops no other mail', async () => {
  printed();
  const klein = await mailSite({});
  const run = (text) => sql.raw(text).execute(klein.database);
  await run('drop index mail_outbox_due');
  await run('create table mail_outbox_due (id)');
  const row = { mail: 'not JSON', batch_size: 1, created: new Date().toISOString(), due: null };
  const rows = [{ ...row, due: row.created }, ...Array(600).fill(row)];
  await klein.database.insertInto('mail_outbox').values(rows).execute();
  await klein.queue('ada');
  expect(await sentMail(klein)).toMatchObject([{ to: 'ada@example.com' }]);
  expect(klein.warnings).toEqual([expect.stringContaining('mail_outbox_due'), expect.stringContaining('Mail 1 ')]);
});
