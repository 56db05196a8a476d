import { join } from 'node:path';
import ts from 'typescript';

const root = join(__dirname, '../..');
const parsed = new Map();

/** These files under `strict`, with the library's source as the package. */
function programOf(files) {
  const { options } = ts.convertCompilerOptionsFromJson(
    {
      ...{ target: 'es2022', module: 'nodenext', types: [], strict: true, noUncheckedIndexedAccess: true },
      ...{ experimentalDecorators: true, declaration: true, emitDeclarationOnly: true },
      paths: { 'typeorm-serializer': [join(root, 'src/index.ts')] },
    },
    root,
  );
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (file, ...rest) => {
    if (!file.startsWith(root) || files.includes(file)) return getSourceFile(file, ...rest);
    if (!parsed.has(file)) parsed.set(file, getSourceFile(file, ...rest));
    return parsed.get(file);
  };
  return ts.createProgram(files, options, host);
}

/** What `tsc` writes as the declarations of the first of these files. */
export function declarationFileOf(files) {
  const program = programOf(files);
  let declarations;
  program.emit(program.getSourceFile(files[0]), (_, text) => (declarations = text));
  return declarations;
}

export function typeErrorsOf(files) {
  const program = programOf(files);
  return files
    .map((file) => program.getSourceFile(file))
    .flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
      ...program.getDeclarationDiagnostics(file),
    ])
    .map(({ file, start, messageText }) => {
      const line = file.text.split('\n')[file.getLineAndCharacterOfPosition(start).line];
      return `${ts.flattenDiagnosticMessageText(messageText, '\n').slice(0, 1500)}\n${line.slice(0, 1500)}`;
    });
}
