// Rewrites the worker's bundle into the forms that V8 runs fastest. It relies on how esbuild lays out unminified code.

const LAZY_MODULE = /^(?:var ([\w, ]+);\n)?var (init_\w+) = __esm\(\{\n.*\n([^]*?)^ {2}\}\n\}\);$/gm;
const CLASS = /^( *)(?:var )?\w+ = class\b.*\{\n[^]*?^\1\};$/gm;
const PRIVATE_NAME = /(\.|^ +(?:static |async |get |set |\*)*)#(\w+)/gm;

/**
 * esbuild wraps a module in a function if one that is imported on demand needs it, which makes its constants variables.
 * This unwraps those that run at the start anyway.
 */
function withoutNeedlessWrappers(bundle) {
  const bodies = new Map([...bundle.matchAll(LAZY_MODULE)].map(([, , init, body]) => [init, body]));
  const eager = new Set(bundle.match(/^init_\w+(?=\(\);$)/gm));
  for (const init of eager)
    for (const needed of bodies.get(init).match(/(?<=^ {4})init_\w+/gm) ?? []) eager.add(needed);
  return bundle.replace(LAZY_MODULE, (whole, names, init, body) => {
    if (!eager.has(init)) return whole;
    for (const name of names?.split(', ') ?? []) {
      const assignment = new RegExp(`^ {4}(?=${name} = )`, 'm');
      body = assignment.test(body) ? body.replace(assignment, '    let ') : `let ${name};\n${body}`;
    }
    return `${body}function ${init}() {}`;
  });
}

/**
 * V8 looks a private name up by a key that it must first fetch, and checks the receiver before each private method.
 * The type checker has already enforced the privacy. The suffix keeps a subclass's names apart from its parent's.
 */
const withoutPrivateNames = (text, suffix) => text.replace(PRIVATE_NAME, (_, before, name) => before + name + suffix);

/** A field that starts as undefined has no fixed type for V8, which then checks its value at every use. */
function withoutNeedlessDeclarations(text, indent) {
  const constructor = new RegExp(`^${indent}  constructor\\([^]*?^${indent}  \\}$`, 'm').exec(text)?.[0] ?? '';
  return text.replace(new RegExp(`^${indent}  ([\\w$]+);\n`, 'gm'), (line, name) =>
    constructor.includes(`\n${indent}    this.${name} = `) ? '' : line,
  );
}

export function plainCode(bundle) {
  let classes = 0;
  const plainClass = (text, indent) => withoutNeedlessDeclarations(withoutPrivateNames(text, `$${++classes}`), indent);
  // esbuild turns each module's constants into `var`, which V8 never takes for constant.
  return withoutNeedlessWrappers(bundle.replace(CLASS, plainClass)).replace(/^var /gm, 'let ');
}
