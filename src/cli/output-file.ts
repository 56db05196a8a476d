import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { Failure } from './failure';

/** What a command has to say: the text of its file, and remarks for whoever runs it. */
export interface Report {
  readonly text: string;
  readonly remarks: readonly string[];
}

/** Stands in the first line of a command's file. */
export function signatureOf(command: string): string {
  return `Written by "typeorm-serializer ${command}"`;
}

/** The file of `audit` or `types`. Its methods give the line to print. */
export class OutputFile {
  constructor(
    private readonly path: string,
    private readonly command: string,
  ) {}

  write(text: string): string {
    const { path, command } = this;
    const old = this.read();
    if (old === text) return `${path} is up to date.`;
    if (old?.trim() && !old.includes(signatureOf(command)))
      throw new Failure(
        `${path} was not written by this command, so it is left alone. Delete it, or name another file.`,
      );
    const draft = `${path}.${process.pid}.tmp`;
    this.attempt('write', () => {
      mkdirSync(dirname(path), { recursive: true });
      try {
        writeFileSync(draft, text);
        renameSync(draft, path);
      } finally {
        rmSync(draft, { force: true });
      }
    });
    return `Wrote ${path}.`;
  }

  check(text: string): string {
    const old = this.read();
    if (old === text) return `${this.path} is up to date.`;
    const advice = 'Run the command without --check, and commit the file.';
    if (old === undefined) throw new Failure(`${this.path} does not exist. ${advice}`);
    const difference = [
      ...linesOnlyIn(old, text).map((line) => `- ${line}`),
      ...linesOnlyIn(text, old).map((line) => `+ ${line}`),
    ];
    throw new Failure([...difference, `${this.path} is out of date. ${advice}`].join('\n'));
  }

  /** Git may have changed its line ends. */
  private read(): string | undefined {
    if (!existsSync(this.path)) return undefined;
    return this.attempt('read', () => readFileSync(this.path, 'utf8').replaceAll('\r\n', '\n'));
  }

  private attempt<T>(verb: string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw new Failure(`Could not ${verb} ${this.path}: ${(error as Error).message}`);
    }
  }
}

function linesOnlyIn(text: string, other: string): string[] {
  const others = new Set(placedLinesOf(other));
  return placedLinesOf(text).filter((line) => !others.has(line));
}

/** An indented line may stand under several headings, so it gets the start of its own before it. */
function placedLinesOf(text: string): string[] {
  let heading = '';
  return text.split('\n').flatMap((line) => {
    if (line.startsWith(' ')) return `${heading}: ${line.trim()}`;
    heading = line.replace(/^interface |[<{].*/g, '').trim();
    return line || [];
  });
}
