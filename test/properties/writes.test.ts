import { Serializer } from 'typeorm-serializer';
import { range } from '../support';
import { useDatabase } from '../support/database';
import { dumpOf } from '../support/tracker';
import { callOf, formOf } from './writes-calls';
import { expectedOf, linesOf, othersIn } from './writes-expected';
import { modelOf } from './writes-model';
import { diceOf, store } from './writes-rows';

const CASES = Number(process.env.PROPERTY_CASES ?? 300);
const SEED = Number(process.env.PROPERTY_SEED ?? 1);
const MODELS = Math.ceil(Math.sqrt(CASES) / 3);
const CALLS_PER_SEQUENCE = 10;
const SEQUENCES = Math.ceil((1.5 * CASES) / MODELS / CALLS_PER_SEQUENCE);

const data = { org: 1 };
const statuses = [];
const without = (lines, others) => lines.filter((line) => !others.includes(line));

function checkRefusal(error, call, before, after) {
  if (![400, 403, 404, 409].includes(error.statusCode)) throw error;
  expect(after).toEqual(before);
  // An unknown key is named as the client sent it.
  const text = JSON.stringify([error.message, error.path, error.issues]);
  const names = JSON.stringify(call.body).includes('"hidden"')
    ? /secret|deletedAt/
    : /hidden|secret|deletedAt/;
  expect(text).not.toMatch(names);
  expect(text).not.toContain('stored-');
}

function checkSuccess(result, call, before, after, choices) {
  const [was, is, expected] = [before, after, expectedOf(before, after, call, choices)].map(linesOf);
  expect({ missing: without(expected, is), unasked: without(is, expected) }).toEqual({
    missing: [],
    unasked: [],
  });
  expect([result].flat()).toHaveLength([call.body].flat().length);
  for (const { id, title, version } of [result].flat())
    expect(after[call.table]).toContainEqual(
      expect.objectContaining({ id, title, ...(version && { version }) }),
    );

  const hasChanged = without(was, is).length + without(is, was).length > 0;
  for (const table of ['board', 'task', 'cover']) {
    for (const row of after[table]) {
      const old = before[table].find(({ id }) => id === row.id);
      const isWritten = [{ [table]: [row] }].flatMap(linesOf).some((line) => !was.includes(line));
      const ownLinks = (tables) => tables.task_tags_tag.filter(({ taskId }) => taskId === row.id);
      const isRelinked =
        table === 'task' && JSON.stringify(ownLinks(before)) !== JSON.stringify(ownLinks(after));
      const rises = table === call.table && row.id === call.id ? hasChanged : isWritten || isRelinked;
      expect([table, row.id, row.version]).toEqual([table, row.id, old ? old.version + Number(rises) : 1]);
    }
  }
}

describe.each(range(MODELS, (n) => n))('create and update on model %i', (n) => {
  const dice = diceOf(SEED * 1_000_000 + n * 1000);
  const { classes, choices } = modelOf(dice);
  const { dataSource } = useDatabase(Object.values(classes));
  const serializer = new Serializer({ dataSource, strict: true });
  const shown = (table, id) => serializer.findOne(classes[table], { where: { id } }, { data });

  function run({ table, id, body, isForm, many, set }) {
    const options = { data, set, ...(isForm && { format: 'form' }), ...(many && { many }) };
    const sent = isForm ? formOf(body) : JSON.stringify(body);
    return id === undefined
      ? serializer.create(classes[table], sent, options)
      : serializer.update(classes[table], { id: isForm ? String(id) : id }, sent, options);
  }

  async function checkSequence() {
    await store(dataSource, dice);
    let before = await dumpOf(dataSource);
    for (let step = 0; step < CALLS_PER_SEQUENCE; step++) {
      const call = await callOf(dice, before, choices, shown);
      const { result, error } = await run(call).then(
        (result) => ({ result }),
        (error) => ({ error }),
      );
      const after = await dumpOf(dataSource);
      try {
        expect(othersIn(after)).toEqual(othersIn(before));
        if (error) checkRefusal(error, call, before, after);
        else checkSuccess(result, call, before, after, choices);
      } catch (failure) {
        const row = before[call.table].find(({ id }) => id === call.id);
        failure.message += `\n\n${JSON.stringify({ call, row, choices })}`;
        throw failure;
      }
      statuses.push(error?.statusCode ?? 200);
      before = after;
    }
  }

  it(
    'store all that a body may ask for and nothing else, or refuse it whole',
    async () => {
      for (let sequence = 0; sequence < SEQUENCES; sequence++) await checkSequence();
    },
    60_000 + CASES * 100,
  );
});

describe('the generated calls', () => {
  it('mostly succeed, and meet each kind of refusal', () => {
    expect(new Set(statuses)).toEqual(new Set([200, 400, 403, 404, 409]));
    expect(statuses.filter((status) => status === 200).length).toBeGreaterThan(statuses.length * 0.6);
  });
});
