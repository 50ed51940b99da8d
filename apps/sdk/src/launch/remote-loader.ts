// The JavaScript that runs on a host which has Node and no Charge. It is text, because it must reach the host as it
// is written, and in syntax that an old Node can parse far enough to say that it is too old.
import type { Build } from './own-build.ts';

const OLDEST_NODE = [20, 20];
const SILENCE_MS = 9000;
/** The loader's exit code when it fails. It prints the cause, unless that is that its input never came. */
export const LOADER_FAILED = 3;
const UNUSED_BUILD_MS = 30 * 86_400_000;

/** What the loader says when the host's cache lacks the build. The answer is its length on a line, then the archive. */
export const NEEDS_BUILD = '{"type":"needsBuild"}';

/**
 * For `node -e "…"`: runs the first line of standard input. It has no character that sh, csh, fish or cmd.exe would
 * expand inside double quotes.
 */
export const BOOTSTRAP =
  `var text='',silence=setTimeout(process.exit,${SILENCE_MS},${LOADER_FAILED});silence.unref();` +
  "process.stdin.on('data',function read(chunk){text+=chunk;if(chunk[chunk.length-1]===10){" +
  "process.stdin.removeListener('data',read).pause();eval(JSON.parse(text))}})";

const LOADER = String.raw`function (build, args) {
  var fs = require('fs'), path = require('path');

  function fail(message) {
    fs.writeSync(2, message + '\n');
    process.exit(${LOADER_FAILED});
  }

  function isSound(contents) {
    var hash = require('crypto').createHash('sha256').update(JSON.stringify(build.files));
    return hash.update(contents).digest('hex') === build.hash;
  }

  function makePrivate(folder) {
    fs.mkdirSync(folder, { recursive: true, mode: 448 });
    if (!process.getuid) return;
    var found = fs.statSync(folder);
    if (found.uid !== process.getuid()) fail(folder + ' belongs to another user');
    if (found.mode & 63) fs.chmodSync(folder, 448);
  }

  function isCached() {
    try {
      return isSound(Buffer.concat(build.files.map(function (file) {
        var contents = fs.readFileSync(path.join(folder, file.name));
        if (contents.length !== file.size) throw new Error('changed');
        return contents;
      })));
    } catch (error) {
      return false;
    }
  }

  // Each file is renamed into place, so that several agents on one host can do this at once.
  function store(archive) {
    var contents = require('zlib').gunzipSync(archive), start = 0;
    if (!isSound(contents)) fail('the build was damaged on its way: its hash differs');
    build.files.forEach(function (file) {
      var target = path.join(folder, file.name), partial = target + '.' + require('crypto').randomUUID();
      fs.writeFileSync(partial, contents.subarray(start, (start += file.size)), { mode: 384 });
      fs.renameSync(partial, target);
    });
  }

  function receive() {
    var chunks = [], size = 0, wanted, start;
    process.stdin.on('data', function read(chunk) {
      silence.refresh();
      chunks.push(chunk);
      size += chunk.length;
      if (!start) {
        var head = Buffer.concat(chunks);
        start = head.indexOf(10) + 1;
        wanted = Number(head.toString('latin1', 0, start));
      }
      if (!start || size < start + wanted) return;
      process.stdin.removeListener('data', read).pause();
      inCache(function () { store(Buffer.concat(chunks).subarray(start)); });
      run();
    }).resume();
    process.stdout.write('\n${NEEDS_BUILD}\n');
  }

  function removeUnusedBuilds() {
    fs.utimesSync(folder, new Date(), new Date());
    fs.readdirSync(cache).forEach(function (name) {
      var other = path.join(cache, name), found = fs.statSync(other, { throwIfNoEntry: false });
      if (/^[0-9a-f]{64}$/.test(name) && found && Date.now() - found.mtimeMs > ${UNUSED_BUILD_MS}) {
        fs.rmSync(other, { recursive: true, force: true });
      }
    });
  }

  function inCache(work) {
    try {
      work();
    } catch (error) {
      fail('cannot keep Charge in ' + cache + ': ' + error.message);
    }
  }

  function run() {
    clearTimeout(silence);
    var main = path.join(folder, 'charge.js');
    process.title = 'charge agent --stdio';
    process.argv = [process.execPath, main].concat(args);
    eval('import(' + JSON.stringify(require('url').pathToFileURL(main).href) + ')');
  }

  var version = process.versions.node.split('.').map(Number);
  if (version[0] < ${OLDEST_NODE[0]} || (version[0] === ${OLDEST_NODE[0]} && version[1] < ${OLDEST_NODE[1]})) {
    fail('its Node is ' + process.versions.node + ', and Charge needs ${OLDEST_NODE.join('.')} or later');
  }
  var cache = path.resolve(process.env.XDG_CACHE_HOME || path.join(require('os').homedir(), '.cache'), 'charge');
  var folder = path.join(cache, build.hash);
  inCache(function () {
    makePrivate(cache);
    makePrivate(folder);
    removeUnusedBuilds();
  });
  if (isCached()) run();
  else receive();
}`;

/** The line that BOOTSTRAP runs. It starts `charge` from the user's cache, with these arguments. */
export function loaderLine({ files, hash }: Build, args: string[]): string {
  const call = `(${LOADER})(${JSON.stringify({ files, hash })}, ${JSON.stringify(args)})`;
  return `${JSON.stringify(call)}\n`;
}
