// A thread that runs slow queries. This file is CommonJS so that it stays a file of its own, which a thread can load.

const { parentPort, workerData } = require('node:worker_threads');

const MOST_STATEMENTS = 100;

module.exports = { file: __filename };

if (parentPort && require.main === module) serve(parentPort);

/** @param {import('node:worker_threads').MessagePort} port */
function serve(port) {
  const { path, isBuiltIn, timeout } = workerData;
  const Database = isBuiltIn ? Object(process.getBuiltinModule('node:sqlite')).DatabaseSync : require('libsql');
  const database = new Database(path);
  database.exec(`PRAGMA busy_timeout = ${timeout}; PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL`);
  /** The least lately used comes first. */
  const statements = new Map();

  /** @param {{ method: string, sql: string, values: unknown[] }} query */
  function run({ method, sql, values }) {
    if (method === 'exec') return void database.exec(sql);
    const statement = statements.get(sql) ?? database.prepare(sql);
    // It is kept only if it succeeds, since libsql may run a statement that has failed with its old values.
    statements.delete(sql);
    const result = isBuiltIn ? statement[method](...values) : statement[method](values);
    statements.set(sql, statement);
    if (statements.size > MOST_STATEMENTS) statements.delete(statements.keys().next().value);
    return result;
  }

  /** @param {object} outcome */
  const answer = (outcome) =>
    port.postMessage({ ...outcome, isTransaction: isBuiltIn ? database.isTransaction : database.inTransaction });

  port.on('message', (query) => {
    if (!query) {
      // libsql keeps a connection open, with its lock, for as long as any of its statements is in memory.
      if (!isBuiltIn && database.inTransaction) database.exec('ROLLBACK');
      database.close();
      return port.close();
    }
    try {
      answer({ result: run(query) });
    } catch (error) {
      // An Error would arrive without its code.
      answer({ error: { ...Object(error), message: Object(error).message } });
    }
  });
}
