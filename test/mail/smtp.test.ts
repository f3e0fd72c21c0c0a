import { inspect } from 'node:util';
import { sendMail, smtpOptions } from 'klein-ts/mail';
import { expect, test } from 'vitest';
import { mailSite, mailTo, refusal, smtpServer } from './helpers.js';

test('a link to unsubscribe becomes both headers', async () => {
  const smtp = await smtpServer();
  const klein = await mailSite({ SMTP_URL: smtp.url });
  await sendMail(klein.app(), { ...mailTo('ada'), unsubscribe: 'https://example.com/stop' });
  await klein.send('bob');
  expect(smtp.mails.map((it) => it.match(/^List-.*/gm)?.sort())).toEqual([
    ['List-Unsubscribe-Post: List-Unsubscribe=One-Click', 'List-Unsubscribe: <https://example.com/stop>'],
    undefined,
  ]);
});

const RETRIED = [
  '450 4.2.0 Greylisted',
  '530 Must issue a STARTTLS command first',
  '530 5.7.0 Authentication required',
  '554 5.7.1 Relay access denied',
  '550 5.4.5 Daily limit exceeded',
  '550 5.1.0 Address rejected',
  '553 5.1.8 Domain not found',
  '554 5.3.5 Local configuration error',
  '554 5.2.252 SendAsDenied',
  '550 relay not permitted',
  '550 Sender verify failed',
  '550 Daily message quota exceeded',
  '554 Client host blocked',
  '503 Bad sequence of commands',
];
const FINAL = [
  '550 5.1.1 User unknown',
  '556 5.1.10 Null MX',
  '552 5.3.4 Too big',
  '554 5.6.0 Bad',
  '550 no such user',
];

test.each(['onRecipient', 'onContent'])('%s: only a fault of the recipient or the mail is final', async (step) => {
  const check = async (answer) => {
    const smtp = await smtpServer({ [step]: () => refusal(answer) });
    const klein = await mailSite({ SMTP_URL: smtp.url });
    await klein.send('ada');
    const [{ due, error }] = await klein.rows();
    expect(error).toContain(answer);
    expect(due === null, answer).toBe(FINAL.includes(answer));
    expect(due === null ? klein.errors[0].line : klein.warnings[0]).toContain(answer);
  };
  await Promise.all([...RETRIED, ...FINAL].map(check));
});

test.each([
  'smtp://ada:sec/ret@127.0.0.1:1',
  'smtp://ada:sec?ret@127.0.0.1:1',
  'smtp://ada:sec#ret@127.0.0.1:1',
  'smtp://localhost:1/secret@127.0.0.1:1',
  'smtp://ada:p@localhost/secret@127.0.0.1:1',
  'smtp://ada:secret@127.0.0.1:99999',
  'smtp://ada:secret@local%00host',
  'smtp://ada:secret',
  'ada:secret@127.0.0.1',
])('%s stops the start, with an error that has no password', async (SMTP_URL) => {
  const error = await (await mailSite({ SMTP_URL })).listen(0).catch((it) => it);
  expect(error.message).toMatch(/^SMTP_URL .* smtps:\/\//);
  expect(inspect(error)).not.toMatch(/sec.?ret/);
});

test('a password may be percent-encoded, and on loopback needs no TLS', async () => {
  const smtp = await smtpServer();
  await (await mailSite({ SMTP_URL: ` smtp://ada@example.com:a%2Fb@127.0.0.1:${smtp.port}/ ` })).send('ada');
  expect(smtp).toMatchObject({ logins: ['a/b'], names: ['ada'] });
});

test('elsewhere a password is not sent in clear', async () => {
  const smtp = await smtpServer();
  // This reaches the test's own server, by an address that is no loopback address.
  const SMTP_URL = `smtp://ada:secret@0.0.0.0:${smtp.port}`;
  const klein = await mailSite({ SMTP_URL });
  await klein.send('ada');
  expect(klein.warnings).toEqual([expect.stringMatching(/tried again.*only over TLS.*SMTP_URL/)]);
  expect(smtp).toMatchObject({ logins: [], names: [] });

  await (await mailSite({ SMTP_URL: `${SMTP_URL}?requireTLS=false` })).send('ada');
  expect(smtp.logins).toEqual(['secret']);
});

test.each([
  ['smtp://a:b@LOCALHOST', false],
  ['smtp://a:b@[::1]:25', false],
  ['smtp://mail.example.com', false],
  ['smtp://a:b@127.example.com', true],
  ['smtp://a:b@localhost?service=gmail', true],
])('%s needs TLS: %s', (url, requireTLS) => expect(smtpOptions(url)).toEqual({ url, requireTLS }));

test('a failed login is retried, and what the server repeats of it is not logged', async () => {
  const smtp = await smtpServer({ onAuth: ({ password }, _, done) => done(refusal(`535 5.7.8 Not ${password}`)) });
  const klein = await mailSite({ SMTP_URL: `smtp://ada:secret@127.0.0.1:${smtp.port}` });
  await klein.send('ada');
  expect(klein.warnings).toEqual([expect.stringMatching(/tried again.*535 5\.7\.8.*password in SMTP_URL/)]);
  expect(inspect([klein.warnings, await klein.rows()])).not.toContain('secret');
});

test('smtps:// to a port with no TLS names the other scheme', async () => {
  const klein = await mailSite({ SMTP_URL: (await smtpServer()).url.replace('smtp', 'smtps') });
  await klein.send('ada');
  expect(klein.warnings[0]).toContain('smtp:// for ports 587');
});
