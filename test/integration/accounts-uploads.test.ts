import { expect, test, vi } from 'vitest';
import { generated, opened } from './generated.js';

test('an account that is deleted while its upload is stored leaves no file, and its owner is told', async () => {
  const site = await opened(await generated(['accounts', 'resource paper title:text scan:file --access owner']));
  const [admin, { sentMail }] = [await site.logIn({ admin: true }), await site.load('mail/testing.ts')];
  const files = site.klein.app().storedFiles;
  const store = files.store.bind(files);

  for (const isStoredFirst of [false, true]) {
    const user = await site.logIn();
    const removal = await admin.open(`/users/${user.id}/delete`);
    // This only sets the order. The file, the record and the deletion are real.
    vi.spyOn(files, 'store').mockImplementationOnce(async (...args) => {
      const stored = isStoredFirst && (await store(...args));
      expect((await removal.submit({}, { form: 'delete-user' })).text).toContain('is deleted');
      return stored || store(...args);
    });
    const page = await (await user.open('/papers/new')).submit({ title: 'Late', scan: new File(['a'], 'a.txt') });
    expect(page).toMatchObject({ status: 404, text: expect.stringContaining('nothing was saved') });
    expect([site.files(), site.errors]).toEqual([0, []]);
    expect(await sentMail(site.klein, user.email)).toMatchObject([{ subject: 'Your account was deleted' }]);
  }
});
