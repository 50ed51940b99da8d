#!/usr/bin/env node
// Becomes dist/charge.js. `charge check` runs from one small file that V8 compiled at build time, which halves its
// start. That code suits only the Node and the kind of machine that made it; any other compiles the file as usual.
if (process.argv[2] === 'check') {
  const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);
  const { existsSync, readFileSync } = require('node:fs');
  const { Script } = require('node:vm');
  const source = readFileSync(new URL('check.js', import.meta.url), 'utf8');
  const cache = new URL(`check-${process.version}-${process.platform}-${process.arch}.cache`, import.meta.url);
  const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
  new Script(source, { filename: 'check.js', cachedData }).runInThisContext()(require, {});
} else {
  const { finished } = await import('./main.js');
  await finished;
}
