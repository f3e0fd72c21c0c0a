import { readFileSync } from 'node:fs';
import type { App } from '../../index.js';
import { attempt } from '../../support/objects.js';
import { type AnyDatabase, counted, type Report, withoutNul } from './report.js';

interface Message {
  sent: Date;
  name: string;
  email: string;
  message: string;
}

/** Adds each line of a contact form's messages.jsonl that the table does not have yet. */
export async function takeOverMessages(app: App, file: string, report: Report): Promise<void> {
  const lines = readFileSync(file, 'utf8').split('\n');
  let added = 0;
  await (app.database as AnyDatabase).transaction().execute(async (database) => {
    const stored = await database.selectFrom('contact_messages').selectAll().$castTo<Message>().execute();
    const known = new Set(stored.map(keyOf));
    for (const [at, line] of lines.entries()) {
      // A power cut may have left half a line.
      const message = attempt(() => messageIn(line.trim()));
      if (!message && line.trim())
        report.undone.push(`Line ${at + 1} of ${file} is no message, so it is only in that file.`);
      if (!message || known.has(keyOf(message))) continue;
      await database.insertInto('contact_messages').values(message).execute();
      added++;
    }
  });
  report.done.push(`Took over ${counted(added, 'message')} that the site did not have.`);
}

const keyOf = ({ sent, name, email, message }: Message): string => JSON.stringify([sent, name, email, message]);

function messageIn(line: string): Message {
  const { sent, name, email, message } = JSON.parse(line);
  return {
    // `toISOString` throws for what is no time.
    sent: new Date(new Date(sent).toISOString()),
    name: withoutNul(name),
    email: withoutNul(email),
    message: withoutNul(message),
  };
}
