// Becomes dist/worker.cjs. Like launcher.js, it runs a script that V8 compiled at build time, where that code suits.
const { existsSync, readFileSync } = process.getBuiltinModule('node:fs');
const { Script } = process.getBuiltinModule('node:vm');

const filename = `${__dirname}/worker-script.js`;
const cache = `${__dirname}/worker-script-${process.version}-${process.platform}-${process.arch}.cache`;
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
new Script(readFileSync(filename, 'latin1'), { filename, cachedData }).runInThisContext()(require);
