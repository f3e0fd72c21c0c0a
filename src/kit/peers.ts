/** Loads a library that the kit leaves to the site to install. If it is missing, the error says how to add it. */
export async function loadPeer<Library>(name: string, load: () => Promise<Library>): Promise<Library> {
  try {
    return await load();
  } catch (cause) {
    const { code, message } = Object(cause);
    if (code !== 'ERR_MODULE_NOT_FOUND' || !message.includes(`'${name}'`)) throw cause;
    throw new Error(`This part of klein-ts needs the package ${name}. Install it: npm install ${name}`, { cause });
  }
}
