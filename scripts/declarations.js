// Writes the library's types as one file that imports nothing, so that a user needs only Node's own types.
// TypeScript makes each source file's declarations. This keeps those that the entry point's exports lead to.
// dts-bundle-generator cannot do it: version 9 fails on imports that end in .ts, and version 10 needs Node 24.
import { writeFileSync } from 'node:fs';
import ts from 'typescript';

const isOurs = (file) => !file.fileName.includes('/node_modules/');
const nameOf = (statement) => (statement.name ?? statement.declarationList?.declarations[0].name)?.text;
const firstPart = (name) => (ts.isIdentifier(name) ? name : firstPart(name.left ?? name.expression));

/** The names of the types and constants that a declaration mentions. */
function mentionsIn(node, found = []) {
  if (ts.isImportTypeNode(node)) throw new Error(`Give this type a name, and import it: ${node.getText()}`);
  const name = node.typeName ?? node.exprName ?? (ts.isExpressionWithTypeArguments(node) && node.expression);
  if (name) found.push(firstPart(name).text);
  ts.forEachChild(node, (child) => void mentionsIn(child, found));
  return found;
}

export function writeDeclarations(root, entry, output) {
  const { config } = ts.readConfigFile(`${root}/tsconfig.json`, ts.sys.readFile);
  const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const emitting = { noEmit: false, declaration: true, emitDeclarationOnly: true, stripInternal: true, noCheck: true };
  const program = ts.createProgram(fileNames, { ...options, ...emitting });
  const checker = program.getTypeChecker();
  const original = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

  const emitted = new Map();
  const statementsOf = (file) => {
    const keep = (name, text) => emitted.set(file, ts.createSourceFile(name, text, ts.ScriptTarget.Latest, true));
    const faults = emitted.has(file) ? [] : program.emit(file, keep, undefined, true).diagnostics;
    if (faults.length > 0) throw new Error(ts.formatDiagnostics(faults, ts.createCompilerHost(options)));
    return emitted.get(file).statements;
  };

  const kept = new Map();
  const include = (symbol) => {
    const { name } = symbol;
    const file = symbol.declarations[0].getSourceFile();
    if (kept.get(name)?.symbol === symbol) return;
    if (kept.has(name))
      throw new Error(`The library's types have two meanings for ${name}. One is in ${file.fileName}`);
    const statements = statementsOf(file).filter((statement) => nameOf(statement) === name);
    kept.set(name, { symbol, texts: statements.map((statement) => statement.getFullText()) });
    for (const mention of statements.flatMap((statement) => mentionsIn(statement))) {
      const local = checker.resolveName(mention, file, ts.SymbolFlags.All, true);
      if (!local) continue;
      const target = original(checker.getExportSymbolOfSymbol(local));
      if (target.name !== mention || !isOurs(target.declarations[0].getSourceFile())) {
        throw new Error(`${name} is public, so it cannot use ${mention}, which is renamed or from another package`);
      }
      include(target);
    }
  };

  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(`${root}/${entry}`)));
  for (const symbol of exported) include(original(symbol));
  const declarations = [...kept.values()]
    .flatMap(({ texts }) => texts)
    .map((text) =>
      text
        .replace(/^export /m, '')
        .replace(/^ +#private;\n/m, '')
        .trim(),
    );
  const list = exported.map(
    ({ name, declarations }) => `${ts.isTypeOnlyExportDeclaration(declarations[0]) ? 'type ' : ''}${name}`,
  );
  const reference = '/// <reference types="node" />';
  writeFileSync(`${root}/${output}`, [reference, ...declarations, `export { ${list.join(', ')} };\n`].join('\n\n'));
}
