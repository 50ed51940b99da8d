// Rewrites the worker's bundle into the forms that V8 runs fastest. It relies on how esbuild lays out unminified code.

const CLASS = /^var \w+ = class\b.*\{\n[^]*?^\};$/gm;
const PRIVATE_NAME = /(\.|^ {2}(?:static |async |get |set |\*)*)#(\w+)/gm;
const CONSTRUCTOR = /^ {2}constructor\([^]*?^ {2}\}$/m;
const BARE_FIELD = /^ {2}([\w$]+);\n/gm;

/**
 * V8 looks a private name up by a key that it must first fetch, and checks the receiver before each private method.
 * The type checker has already enforced the privacy. The suffix keeps a subclass's names apart from its parent's.
 */
const withoutPrivateNames = (text, suffix) => text.replace(PRIVATE_NAME, (_, before, name) => before + name + suffix);

/** A field that starts as undefined has no fixed type for V8, which then checks its value at every use. */
function withoutNeedlessDeclarations(text) {
  const constructor = CONSTRUCTOR.exec(text)?.[0] ?? '';
  return text.replace(BARE_FIELD, (line, name) => (constructor.includes(`\n    this.${name} = `) ? '' : line));
}

export function plainCode(bundle) {
  let classes = 0;
  return (
    bundle
      .replace(CLASS, (text) => withoutNeedlessDeclarations(withoutPrivateNames(text, `$${++classes}`)))
      // esbuild turns each module's constants into `var`, which V8 never takes for constant.
      .replace(/^var /gm, 'let ')
  );
}
