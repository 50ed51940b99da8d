#!/usr/bin/env node
// Becomes dist/charge.js. It runs the command from one script that V8 compiled at build time, which is much quicker
// than loading modules. That code suits only the Node and the kind of machine that made it; any other compiles the
// script as usual.
const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);
const { existsSync, readFileSync } = require('node:fs');
const { Script } = require('node:vm');

const name = ['check', '--version', '-V'].includes(process.argv[2]) ? 'check' : 'command';
const source = readFileSync(new URL(`${name}.js`, import.meta.url), 'latin1');
const cache = new URL(`${name}-${process.version}-${process.platform}-${process.arch}.cache`, import.meta.url);
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
const command = {};
new Script(source, { filename: `${name}.js`, cachedData }).runInThisContext()(require, command, import.meta.url);
await command.exports.finished;
