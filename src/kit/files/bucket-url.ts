/** What the setting `STORAGE_URL` says. */
export interface Bucket {
  /** The endpoint, the bucket and any prefix, with no secret and no slash at its end. */
  url: string;
  accessKeyId: string;
  secretAccessKey: string;
  region: string | undefined;
  /** How long the bucket may be silent, in milliseconds. */
  timeout: number;
}

const EXAMPLE = 'https://KEY:SECRET@s3.example.com/bucket?region=eu-central-1';
const LONGEST_TIMEOUT = 3600;

/** No error quotes any of it, since in a mistyped URL any part may be the secret. */
export function parseBucketUrl(setting: string): Bucket {
  const refuse = (fault: string): never => {
    throw new Error(`STORAGE_URL ${fault}. Write it as ${EXAMPLE}, with %2F for each / in the secret.`);
  };
  const decoded = (text: string): string => {
    try {
      return decodeURIComponent(text);
    } catch {
      return refuse('has a % in its key or secret that is not written as %25');
    }
  };
  if (!URL.canParse(setting)) refuse('is no URL');
  const { protocol, username, password, origin, pathname, search, searchParams, hash } = new URL(setting);
  if (!/^https?:$/.test(protocol)) refuse('must start with https:// or http://');
  if (hash || (pathname + search).includes('@')) refuse('has a /, ? or # in its key or secret');
  if (!username || !password) refuse('needs a key and a secret');
  const { region, timeout = '10', ...others } = Object.fromEntries(searchParams);
  if (Object.keys(others).length > 0) refuse('takes only the parameters region and timeout');
  if (!(Number(timeout) > 0 && Number(timeout) <= LONGEST_TIMEOUT))
    refuse('has a timeout that is no number of seconds');
  return {
    url: origin + pathname.replace(/\/+$/, ''),
    accessKeyId: decoded(username),
    secretAccessKey: decoded(password),
    region,
    timeout: 1000 * Number(timeout),
  };
}
