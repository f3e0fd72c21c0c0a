// A thread that runs slow reads. This file is CommonJS so that it stays a file of its own, which a thread can load.

const { parentPort, workerData } = require('node:worker_threads');

module.exports = { file: __filename };

if (parentPort && require.main === module) serve(parentPort);

/** @param {import('node:worker_threads').MessagePort} port */
function serve(port) {
  const { path, isBuiltIn, timeout } = workerData;
  const Database = isBuiltIn ? Object(process.getBuiltinModule('node:sqlite')).DatabaseSync : require('libsql');
  const database = new Database(path);
  database.exec(`PRAGMA busy_timeout = ${timeout}; PRAGMA query_only = ON`);

  port.on('message', (query) => {
    if (!query) {
      database.close();
      return port.close();
    }
    try {
      const statement = database.prepare(query.sql);
      port.postMessage({ rows: isBuiltIn ? statement.all(...query.values) : statement.all(query.values) });
    } catch (error) {
      port.postMessage({ message: Object(error).message });
    }
  });
}
