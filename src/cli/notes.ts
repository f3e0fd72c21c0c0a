import { addAccounts } from './add/accounts.js';
import { Plan } from './add/plan.js';
import { addResource } from './add/resource.js';

const NOTE = ['note', 'title:text', 'body:markdown:optional', 'attachment:file:optional'];

/** Makes the basic starter in `root` the notes starter, as `klein add` would. */
export function addNotes(root: string): void {
  const steps = [
    (plan: Plan) => addAccounts(plan, { languages: undefined, roles: undefined, signup: undefined }),
    (plan: Plan) => addResource(plan, NOTE, { access: 'owner' }),
  ];
  const before = process.cwd();
  // The generators work on the site in the working directory.
  process.chdir(root);
  try {
    for (const step of steps) {
      const plan = new Plan();
      step(plan);
      plan.write();
    }
  } finally {
    process.chdir(before);
  }
}
