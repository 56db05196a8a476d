import { parseArgs } from 'node:util';
import { isSerializerError } from '../errors/serializer-error';
import { quote, suggest } from '../errors/wording';
import { auditOf } from './audit/audit';
import { explanationOf, listOfGroups } from './describe';
import { Failure, UsageFailure } from './failure';
import { loadSerializer } from './load-serializer';
import { OutputFile } from './output-file';
import { Project } from './project';
import { checkTypesPath, typesOf } from './types/types-file';

const HELP = `Usage: typeorm-serializer <command> -s <module> [options]

Commands:
  groups                    List each group and the classes that use it
  explain <class>           Say why each member is shown or hidden
    -g, --groups <a,b>        The groups of the call
    --input                   Say what a body may write
  audit [-o <file>]         Write what each group can read and write
  types -o <file.d.ts>      Write the types of results
    --check                   For audit and types: write nothing, and fail if the file is out of date

Options:
  -s, --serializer <module> A file that exports a Serializer, its settings, or a DataSource
  -h, --help                Show this text

It makes no database connection. It exits with 1 if it fails, and with 2 if its arguments are wrong.`;

const OPTIONS = {
  serializer: { type: 'string', short: 's' },
  output: { type: 'string', short: 'o' },
  check: { type: 'boolean' },
  groups: { type: 'string', short: 'g', multiple: true },
  input: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

/** What each command takes besides `-s`. */
const COMMANDS = new Map([
  ['groups', []],
  ['explain', ['groups', 'input']],
  ['audit', ['output', 'check']],
  ['types', ['output', 'check']],
]);

type Terminal = Pick<Console, 'log' | 'error'>;
type Arguments = ReturnType<typeof parseArgs<{ options: typeof OPTIONS; allowPositionals: true }>>;

/** Runs the command line, and gives its exit code. */
export async function run(args: string[], terminal: Terminal): Promise<number> {
  try {
    const given = parse(args);
    if (given.values.help) terminal.log(HELP);
    else await runCommand(given, terminal);
    return 0;
  } catch (error) {
    terminal.error(error instanceof Failure || isSerializerError(error) ? error.message : error);
    if (!(error instanceof UsageFailure)) return 1;
    terminal.error('See typeorm-serializer --help.');
    return 2;
  }
}

function parse(args: string[]): Arguments {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true });
  } catch (error) {
    throw new UsageFailure((error as Error).message);
  }
}

async function runCommand(
  { values, positionals: [command, ...names] }: Arguments,
  terminal: Terminal,
): Promise<void> {
  const takes = COMMANDS.get(command ?? '');
  if (command === undefined) throw new UsageFailure(`Name a command: ${[...COMMANDS.keys()].join(', ')}.`);
  if (!takes)
    throw new UsageFailure(`There is no command ${quote(command)}.${suggest(command, COMMANDS.keys())}`);
  const stray = Object.keys(values).find((name) => name !== 'serializer' && !takes.includes(name));
  if (stray) throw new UsageFailure(`${command} does not take --${stray}.`);
  if (names.length !== (command === 'explain' ? 1 : 0))
    throw new UsageFailure(
      command === 'explain'
        ? 'Name one class, as in: explain Article'
        : `${command} takes no ${quote(String(names[0]))}.`,
    );
  if (!values.serializer)
    throw new UsageFailure('Name the module that exports your Serializer, as in: -s src/serializer.ts');
  if (command === 'types') checkTypesPath(values.output);
  if (values.check && !values.output)
    throw new UsageFailure('--check needs the file to compare, as in: -o exposure.txt');

  const project = new Project(await loadSerializer(values.serializer));
  if (command === 'groups') return terminal.log(listOfGroups(project));
  if (command === 'explain') {
    const groups = values.groups?.flatMap((list) => list.split(',').map((name) => name.trim()));
    return terminal.log(explanationOf(project, names[0] as string, groups, values.input ?? false));
  }

  const { text, remarks } =
    command === 'audit' ? auditOf(project) : await typesOf(project, values.output as string);
  for (const remark of remarks) terminal.error(remark);
  if (!values.output) return terminal.log(text.trimEnd());
  const file = new OutputFile(values.output, command);
  terminal.log(values.check ? file.check(text) : file.write(text));
}
