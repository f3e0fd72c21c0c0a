import { AwsClient } from 'aws4fetch';
import { expect } from 'vitest';
import { eventually, folder, freePort, start } from '../helpers.js';
import { required } from './helpers.js';

const [KEY, SECRET] = ['site-key', 'very/secret+word'];

/** SeaweedFS on the loopback address, with an empty bucket, until the test ends. `url` is for `STORAGE_URL`. */
export async function startBucket() {
  const identity = { name: 'site', credentials: [{ accessKey: KEY, secretKey: SECRET }], actions: ['Admin'] };
  const cwd = folder({ 's3.json': JSON.stringify({ identities: [identity] }) });
  const [flags, ports] = [[], new Set()];
  while (ports.size < 8) ports.add(await freePort());
  const [port, ...others] = ports;
  for (const name of ['master.port', 'volume.port', 'filer.port']) flags.push(`-${name}=${others.pop()}`);
  for (const name of ['master', 'volume', 'filer', 's3']) flags.push(`-${name}.port.grpc=${others.pop()}`);
  flags.push('-ip=127.0.0.1', '-ip.bind=127.0.0.1', '-master.telemetry=false', '-volume.minFreeSpace=0', '-dir=.');
  flags.push('-s3', `-s3.port=${port}`, '-s3.port.iceberg=0', '-s3.config=s3.json', '-master.volumeSizeLimitMB=64');
  flags.push(`-filer.localSocket=${cwd}/filer.sock`, `-s3.localSocket=${cwd}/s3.sock`);
  const hint = 'With micromamba: micromamba create -p DIR -c conda-forge seaweedfs, and put DIR/bin on the PATH';
  // By default it makes seven volumes, and just after its start that holds up writes for seconds.
  const env = { ...process.env, WEED_MASTER_VOLUME_GROWTH_COPY_1: '1' };
  const server = start(required('weed', hint), ['server', ...flags], { cwd, env });

  const client = new AwsClient({ accessKeyId: KEY, secretAccessKey: SECRET, service: 's3', retries: 0 });
  const ask = (path, options) => client.fetch(`http://127.0.0.1:${port}/uploads${path}`, options);
  await eventually(async () => expect((await ask('', { method: 'PUT' })).status).toBeOneOf([200, 409]));
  // The first write makes a volume. From then on it holds up writes until it has warmed up, which the second waits for.
  for (const path of ['/first', '/second'])
    await eventually(async () => expect((await ask(path, { method: 'PUT', body: 'x' })).status).toBe(200));
  return {
    url: `http://${KEY}:${encodeURIComponent(SECRET)}@127.0.0.1:${port}/uploads/site`,
    keys: async () => (await (await ask('?list-type=2&prefix=site/')).text()).match(/(?<=<Key>)[^<]+/g) ?? [],
    signal: (name) => server.child.kill(name),
    ask,
  };
}
