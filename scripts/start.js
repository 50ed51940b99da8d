// `npm start` runs the demo; `npm start -- ARGS` is `charge ARGS`, from the folder in which it was typed.
await import('./prepare.js');

if (process.argv.length === 2) process.argv.push('demo');
process.chdir(process.env.INIT_CWD ?? '.');
await import('../dist/charge.js');
