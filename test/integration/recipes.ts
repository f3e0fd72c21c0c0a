import { filesIn, linkedProject, start, visitorAt } from '../helpers.js';

const PAGES = ['docs/htmx.md', 'docs/languages.md', 'docs/recipes.md'];

/** The files of the page that has this example. */
export const filesWith = (name) => PAGES.map((page) => filesIn(page)).find((files) => `${name}.ts` in files);

// The other recipes are for a generated site, and are checked in one.
const isWholeSite = ([path]) => !/^(?:oauth|talks)\/|\.xml\.eta$|^list-lines/.test(path);
const WHOLE_SITES = Object.fromEntries(Object.entries(filesIn('docs/recipes.md')).filter(isWholeSite));

export const recipesProject = (files = WHOLE_SITES) =>
  linkedProject({ 'tsconfig.json': filesIn('docs/tutorial.md')['tsconfig.json'], ...files });

/** Runs one example of the docs in a process of its own, and gives a visitor to it. */
export async function cook(name, env, files = filesWith(name)) {
  const code = `const { klein } = await import('./${name}.ts');
    console.log('http://127.0.0.1:' + (await klein.listen(0)).address().port);`;
  const running = start(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', code], {
    cwd: recipesProject(files),
    env,
  });
  return { ...visitorAt(await running.port()), running };
}
