import { join } from 'node:path';
import ts from 'typescript';

const root = join(__dirname, '../..');
const parsed = new Map();

/** The errors that `tsc` finds under `strict` in these files, with the library's source as the package. */
export function typeErrorsOf(files, more = {}) {
  const { options } = ts.convertCompilerOptionsFromJson(
    {
      ...{ target: 'es2022', module: 'nodenext', types: [], strict: true, noUncheckedIndexedAccess: true },
      ...{ experimentalDecorators: true, noEmit: true },
      paths: { 'typeorm-serializer': [join(root, 'src/index.ts')] },
      ...more,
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
  const program = ts.createProgram(files, options, host);
  return files
    .map((file) => program.getSourceFile(file))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .map(({ file, start, messageText }) => {
      const line = file.text.split('\n')[file.getLineAndCharacterOfPosition(start).line];
      return `${ts.flattenDiagnosticMessageText(messageText, '\n').slice(0, 1500)}\n${line.slice(0, 1500)}`;
    });
}
