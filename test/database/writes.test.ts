import { Serializer } from 'typeorm-serializer';
import { make, range, rejectionOf } from '../support';
import { own, Project, Step, Tag, Task, useTracker } from '../support/tracker';

const { serializer, manager, dataSource, dump, refusalOf, watch } = useTracker();
const create = (type, body, options = {}) => serializer.create(type, body, { ...own, ...options });
const update = (type, where, body, options = {}) =>
  serializer.update(type, where, body, { ...own, ...options });
const patch = (body, options) => update(Task, { id: 1 }, body, options);
const tagsOfTask = async () => (await dump()).task_tags_tag.map(({ tagName }) => tagName);
const writesOf = async (work) =>
  (await watch(work)).queries.flatMap(
    (query) => /^(INSERT INTO|UPDATE|DELETE FROM) \S+/.exec(query)?.[0].replace(/["`]/g, '') ?? [],
  );

describe('create', () => {
  it('saves an entity with its rows and links, and gives it as the database has it', async () => {
    const task = await create(Task, { title: 'new', project: 1, tags: ['b'], steps: [{ code: 'n1' }] });
    expect(task).toBeInstanceOf(Task);
    expect(task).toEqual({ id: 3, version: 1, title: 'new', projectId: 1 });
    expect(await serializer.serializeAsync(task, own)).toMatchObject({
      tags: ['b'],
      steps: [{ code: 'n1', hours: 0 }],
    });
  });

  it('takes a list only under many', async () => {
    const bodies = range(1200, (n) => ({ title: `t${n}`, project: 1 }));
    expect(await refusalOf(() => create(Task, bodies))).toBe('400 TYPE');
    expect(await refusalOf(() => create(Task, bodies[0], { many: true }))).toBe('400 TYPE');
    expect(await create(Task, [], { many: true })).toEqual([]);
    const tasks = await create(Task, bodies, { many: true });
    expect(tasks.map(({ title }) => title)).toEqual(bodies.map(({ title }) => title));
  });

  it('stores none of a list whose last row breaks the rule', async () => {
    const bodies = range(700, (n) => ({ title: 't', project: n < 700 ? 1 : 3 }));
    expect(await refusalOf(() => create(Task, bodies, { many: true }))).toBe('403 699 FORBIDDEN');
  });

  it('refuses a row that would belong to another tenant', async () => {
    expect(await refusalOf(() => create(Task, { title: 'x', project: 2 }))).toBe('400 project NOT_FOUND');
    expect(await refusalOf(() => create(Task, { title: 'x', projectId: 3 }))).toBe('403 FORBIDDEN');
  });

  it('writes what the caller cannot see yet, where writeWhere allows it', async () => {
    expect(await create(Step, { code: 'n', draft: true })).toMatchObject({ draft: true });
    expect(await refusalOf(() => create(Step, { code: 'm', signed: true }))).toBe('403 FORBIDDEN');
  });

  it.each(['a', 'hush', 'old'])('never replaces the row that has the key %j', async (name) => {
    expect(await refusalOf(() => create(Tag, { name, color: 'red' }))).toBe('409 name TAKEN');
    expect(await refusalOf(() => create(Tag, { name }))).toBe('409 name TAKEN');
  });

  it('never replaces a row that appears after the body was read', async () => {
    const before = (_, { manager }) => manager.insert(Tag, { name: 'late' });
    expect(await refusalOf(() => create(Tag, { name: 'late', color: 'red' }, { before }))).toBe(
      '409 name TAKEN',
    );
  });

  it('saves more nested values than one statement takes, up to the limit', async () => {
    const body = { title: 'x', project: 1, steps: range(1100, (n) => ({ code: `n${n}` })) };
    const limited = new Serializer({ dataSource, limits: { nestedRows: 1000 } });
    expect(await refusalOf(() => limited.create(Task, body, own))).toBe('400 LIMIT');
    const { id } = await create(Task, body);
    expect(await manager.countBy(Step, { task: { id } })).toBe(1100);
    await update(Task, { id }, { steps: [] });
    expect(await manager.countBy(Step, { task: { id } })).toBe(0);
  });
});

describe('update', () => {
  it('writes only what the body changed', async () => {
    const body = { ...(await serializer.findOne(Task, { where: { id: 1 } }, own)), title: 'new' };
    const { queries } = await watch(() => patch(body));
    const writes = queries.filter((query) => /^(INSERT|UPDATE|DELETE)/.test(query));
    expect(writes).toEqual([
      expect.stringMatching(/^UPDATE .task. SET .title. = \S+, .version. = .version. \+ 1 WHERE/),
    ]);
  });

  it('writes nothing for a body that is sent back', async () => {
    const body = await serializer.findOne(Task, { where: { id: 1 } }, own);
    expect(await writesOf(() => patch(body))).toEqual([]);
    expect(
      await writesOf(() => patch({ model: 3, steps: [1], project: 1 }, { set: { projectId: 1 } })),
    ).toEqual([]);
  });

  it.each([[2], [99], ['2'], ['1x'], [''], [1.5], [NaN], [2 ** 40], [{ a: 1 }], [[1]], [true]])(
    'does not find %j',
    async (id) => {
      expect(await refusalOf(() => update(Task, { id }, { title: 'x' }))).toBe('404 NOT_FOUND');
    },
  );

  it('takes a key as text, at any depth', async () => {
    expect(await update(Task, { id: '1', project: { id: '1' } }, { title: 'x' })).toMatchObject({
      id: 1,
      title: 'x',
    });
    expect(await refusalOf(() => update(Task, { id: '1', project: { id: '1x' } }, {}))).toBe('404 NOT_FOUND');
    expect(await refusalOf(() => update(Tag, { name: 0 }, {}))).toBe('404 NOT_FOUND');
  });

  it('does not find a soft-deleted row', async () => {
    expect(await refusalOf(() => update(Tag, { name: 'old' }, { color: 'red' }))).toBe('404 NOT_FOUND');
  });

  it.each([[{}], [undefined], [1], [{ id: undefined }], [{ orgId: 1 }]])(
    'refuses the where %j',
    async (where) => {
      expect(await refusalOf(() => update(Project, where, { open: true }))).toBe('500 INVALID_OPTION');
    },
  );

  it('refuses a row that may be seen and not written, whatever the body', async () => {
    for (const body of [{ label: 'mine' }, {}, { pin: 'none' }])
      expect(await refusalOf(() => update(Project, { id: 3 }, body))).toBe('403 FORBIDDEN');
  });

  it('refuses to move a row out of its rule', async () => {
    expect(await refusalOf(() => patch({ project: 3 }))).toBe('403 FORBIDDEN');
    expect(await patch({ projectId: 4 })).toMatchObject({ projectId: 4 });
  });

  it('judges a nested row before and after its change', async () => {
    expect(await refusalOf(() => patch({ model: { id: 3, label: 'mine' } }))).toBe('403 model FORBIDDEN');
    expect(await refusalOf(() => patch({ model: { id: 3, pin: 'none' } }))).toBe('403 model FORBIDDEN');
    expect(await refusalOf(() => patch({ steps: [{ id: 1, signed: true }] }))).toBe('403 steps.0 FORBIDDEN');
    expect(await refusalOf(() => patch({ steps: [1, { code: 'n', signed: true }] }))).toBe(
      '403 steps.1 FORBIDDEN',
    );
    await manager.update(Step, 1, { signed: true });
    expect(await refusalOf(() => patch({ steps: [{ id: 1, signed: false }] }))).toBe('403 steps.0 FORBIDDEN');
    expect(await refusalOf(() => patch({ steps: [] }))).toBe('403 FORBIDDEN');
  });

  it('saves a nested update although the relation does not cascade it', async () => {
    await patch({ steps: [{ id: 1, hours: 3 }] });
    expect(await manager.findOneBy(Step, { id: 1 })).toMatchObject({ hours: 3, version: 2 });
  });

  it('keeps the links to hidden and soft-deleted rows', async () => {
    await patch({ tags: ['b'], steps: [] });
    expect(await tagsOfTask()).toEqual(['b', 'hush', 'old']);
    expect((await dump()).step.map(({ code, taskId }) => [code, taskId])).toEqual([
      ['draft', 1],
      ['gone', 1],
    ]);

    await manager.softDelete(Project, 3);
    await patch({ model: null, title: 'x' });
    expect((await dump()).task[0].modelId).toBe(3);
  });

  it('does not save a row that is only referred to, even if it changes meanwhile', async () => {
    const before = (_, { manager }) => manager.update(Project, 4, { name: 'renamed' });
    await patch({ model: 4 }, { before });
    expect(await manager.findOneBy(Project, { id: 4 })).toMatchObject({ name: 'renamed' });
    expect((await dump()).task[0].modelId).toBe(4);
  });

  it('takes no list, and no into', async () => {
    expect(await refusalOf(() => patch([{}]))).toBe('400 TYPE');
    expect(await refusalOf(() => patch({}, { many: true }))).toBe('500 INVALID_OPTION');
    expect(await refusalOf(() => patch({}, { into: new Task() }))).toBe('500 INVALID_OPTION');
  });
});

it('takes related rows as instances, as a validation pipe gives them', async () => {
  class StepDto {}
  const project = await manager.findOneBy(Project, { id: 4 });
  await patch({ project, steps: [make(StepDto, { id: 1, hours: 2 }), make(StepDto, { code: 'n' })] });
  expect(await serializer.findOne(Task, { where: { id: 1 } }, own)).toMatchObject({
    project: 4,
    steps: [{ hours: 2 }, { code: 'n' }],
  });
});

it('gives a new child its parent before any listener runs', async () => {
  const parents = [];
  dataSource.subscribers.push({
    listenTo: () => Step,
    beforeInsert: ({ entity }) => void parents.push(entity.task.title),
  });
  await create(Task, { title: 'parent', project: 1, steps: [{ code: 'n' }] });
  dataSource.subscribers.pop();
  expect(parents).toEqual(['parent']);
});

it("passes on the failure of a subscriber's query for another table", async () => {
  dataSource.subscribers.push({
    listenTo: () => Task,
    afterUpdate: ({ manager }) => manager.insert(Tag, { name: 'a' }),
  });
  const error = await rejectionOf(patch({ title: 'x' }));
  dataSource.subscribers.pop();
  expect(error.name).toBe('QueryFailedError');
});

it('limits the rows of a body, and not those that are stored', async () => {
  const limited = new Serializer({ dataSource, limits: { nestedRows: 1 } });
  expect(await limited.update(Task, { id: 1 }, { tags: ['b'] }, own)).toMatchObject({ version: 2 });
});

it('is stale where a row that it would unlink has moved meanwhile', async () => {
  const before = (_, { manager }) => manager.update(Step, 1, { task: { id: 2 } });
  expect(await refusalOf(() => patch({ steps: [] }, { before }))).toBe('409 STALE');
});

describe('a version', () => {
  it('must be the stored one, if it is sent', async () => {
    expect(await patch({ version: 1, title: 'a' })).toMatchObject({ version: 2 });
    for (const version of [1, 3, null, 'x'])
      expect(await refusalOf(() => patch({ version, title: 'b' }))).toBe('409 version STALE');
    expect(await patch('version=2&title=b', { format: 'form' })).toMatchObject({ version: 3 });
    expect(await patch({ title: 'c' })).toMatchObject({ version: 4 });
    expect(await create(Task, { version: 9, title: 'x', project: 1 })).toMatchObject({ version: 1 });
  });

  it.each([
    [{ tags: ['a', 'b'] }],
    [{ tags: [] }],
    [{ steps: [] }],
    [{ steps: [1, { code: 'n' }] }],
    [{ steps: [{ id: 1, hours: 2 }] }],
    [{ model: null }],
  ])('is raised once by %j', async (body) => {
    expect(await patch(body)).toMatchObject({ version: 2 });
  });

  it('is checked for a nested row, also once that is locked', async () => {
    const body = (version) => ({ steps: [{ id: 1, version, hours: 2 }] });
    expect(await refusalOf(() => patch(body(2)))).toBe('409 steps.0.version STALE');
    const before = (_, { manager }) => manager.update(Step, 1, { hours: 5 });
    expect(await refusalOf(() => patch(body(1), { before }))).toBe('409 steps.0.version STALE');
    await patch(body(1));
  });
});

describe('an id that names no row', () => {
  it('makes the row, once for the whole body', async () => {
    await patch({ tags: ['a', 'new', { name: 'red', color: 'red' }] });
    expect(await tagsOfTask()).toEqual(['a', 'hush', 'new', 'old', 'red']);
    expect(await manager.findOneBy(Tag, { name: 'red' })).toMatchObject({ color: 'red' });

    await create(
      Task,
      range(400, () => ({ title: 'x', project: 1, tags: ['shared'] })),
      { many: true },
    );
    expect((await tagsOfTask()).filter((name) => name === 'shared')).toHaveLength(400);
  });

  it('is not found where the row is hidden or soft-deleted, or its key is closed', async () => {
    expect(
      await refusalOf(() => update(Task, { id: 2 }, { tags: ['hush', 'old'] }, { data: { orgId: 2 } })),
    ).toBe('400 tags.0 NOT_FOUND, tags.1 NOT_FOUND');
    expect(await refusalOf(() => patch({ model: { id: 99, label: 'x' } }))).toBe('400 model NOT_FOUND');
    expect(await refusalOf(() => patch({ tags: ['new', 'new'] }))).toBe('400 tags.1 DUPLICATE');
  });

  it('leaves a stored row as it is', async () => {
    await patch({ tags: [{ name: 'b', color: 'red' }] });
    expect(await manager.findOneBy(Tag, { name: 'b' })).toMatchObject({ color: 'grey' });
  });

  it('stays not found in deserializeAsync', async () => {
    const error = await rejectionOf(
      serializer.deserializeAsync(Task, { title: 'x', project: 1, tags: ['new'] }, own),
    );
    expect(error.issues).toMatchObject([{ path: 'tags.0', code: 'NOT_FOUND' }]);
  });
});

describe("the database's refusal", () => {
  it('names the writable member of a unique constraint, and nothing else', async () => {
    const error = await rejectionOf(create(Project, { label: 'second' }, { set: { orgId: 1 } }));
    expect(error).toMatchObject({
      statusCode: 409,
      code: 'INVALID_INPUT',
      message: 'The input is not valid. label: Is taken already.',
    });
    expect(error.issues).toEqual([{ path: 'label', code: 'TAKEN', message: 'Is taken already.' }]);
    expect(await refusalOf(() => update(Project, { id: 1 }, { label: 'second' }))).toBe('409 label TAKEN');
    expect(await refusalOf(() => create(Project, {}, { set: { orgId: 1, name: 'ours' } }))).toBe('409 TAKEN');
  });

  it('tells which rows of a list are taken', async () => {
    const steps = ['n1', 'draft', 'n2', 'n1'].map((code) => ({ code }));
    expect(await refusalOf(() => create(Step, steps, { many: true }))).toBe('409 1.code TAKEN, 3.code TAKEN');
    expect(await refusalOf(() => patch({ steps: [1, ...steps.slice(0, 2)] }))).toBe('409 steps.2.code TAKEN');
  });

  it('is INVALID for a check, without the text of the database', async () => {
    const error = await rejectionOf(patch({ steps: [{ id: 1, hours: -1 }] }));
    expect(error.issues).toEqual([
      { path: 'steps.0', code: 'INVALID', message: 'Cannot be stored with these values.' },
    ]);
    expect(error.statusCode).toBe(400);
    expect(error.cause.message).toMatch(/constraint/i);
  });

  it('is INVALID for a foreign key whose row has gone', async () => {
    const before = (_, { manager }) => manager.delete(Project, 4);
    expect(await refusalOf(() => create(Task, { title: 'x', project: 4 }, { before }))).toBe('400 INVALID');
  });

  it("is the server's error where the body could not have given a missing value", async () => {
    const error = await rejectionOf(create(Project, { label: 'x' }));
    expect(error).toMatchObject({ code: 'QUERY_FAILED', message: expect.stringContaining('Pass it in set') });
    expect(error.statusCode).toBeUndefined();
    expect(error.message).not.toContain('orgId');
  });
});

describe('set', () => {
  it.each([[{ projectId: 4 }], [{ projectId: '4' }], [{ project: 4 }], [{ project: { id: '4' } }]])(
    '%j closes the relation and its foreign key',
    async (set) => {
      expect(await create(Task, { title: 'x' }, { set })).toMatchObject({ projectId: 4 });
      expect(await create(Task, { title: 'x', project: 1, projectId: 1 }, { set })).toMatchObject({
        projectId: 4,
      });
      expect(await patch({ project: 1, projectId: 1 }, { set })).toMatchObject({ projectId: 4 });
    },
  );

  it.each([
    [{ projectId: 2 }],
    [{ projectId: '1x' }],
    [{ project: 99 }],
    [{ projectId: 1, model: { id: 2 } }],
    [{ projectId: 1, tags: ['hush'] }],
  ])('%j names no visible row', async (set) => {
    expect(await refusalOf(() => create(Task, { title: 'x' }, { set }))).toBe('404 NOT_FOUND');
  });

  it.each([
    [{ projectId: undefined }],
    [{ projekt: 1 }],
    [{ project: {} }],
    [{ project: [1] }],
    [{ tags: 'a' }],
    [{ id: 2 }],
    [{ version: 1 }],
  ])('%j is a mistake', async (set) => {
    expect(await refusalOf(() => patch({}, { set }))).toBe('500 INVALID_OPTION');
  });

  it('replaces a list, but for its hidden rows, and empties a relation', async () => {
    await patch({ tags: ['a'] }, { set: { tags: ['b'], model: null } });
    expect(await tagsOfTask()).toEqual(['b', 'hush', 'old']);
    expect((await dump()).task[0].modelId).toBeNull();
  });

  it('is seen by a validator, as is the transaction', async () => {
    const seen = [];
    const validate = (task, context) =>
      void seen.push(task.projectId, task.project.name, context.manager.queryRunner.isTransactionActive);
    await create(Task, { title: 'x' }, { set: { projectId: '4' }, validate });
    expect(seen).toEqual([4, 'second', true]);
  });

  it('is left out of the schema of a body', () => {
    for (const set of [['projectId'], { project: 1 }]) {
      const { required, properties } = serializer.schema(Task, { direction: 'input', set });
      expect(required).toEqual(['title']);
      expect([properties.project, properties.projectId]).toEqual([{ readOnly: true }, { readOnly: true }]);
    }
  });
});

describe('before', () => {
  it('gets the entity as it will be and as it was, and may change it', async () => {
    const before = jest.fn(async (task) => void (task.title += '!'));
    const saved = await patch(
      { title: 'new', steps: [{ id: 1, hours: 4 }] },
      { before, set: { projectId: 4 } },
    );
    const [[task, { stored, data }]] = before.mock.calls;
    expect(saved.title).toBe('new!');
    expect(data).toBe(own.data);
    expect(stored).toBeInstanceOf(Task);
    expect([stored.title, stored.projectId, stored.steps[0].hours, task.steps[0].hours]).toEqual([
      'ours',
      1,
      0,
      4,
    ]);

    await create(Task, { title: 'x', project: 1 }, { before });
    expect(before.mock.calls[1][1].stored).toBeUndefined();
  });

  it('may set a foreign key beside a loaded relation, and is judged like the body', async () => {
    const moveTo = (id) => ({ before: (task) => void (task.projectId = id) });
    expect(await create(Task, { title: 'x', project: 1 }, moveTo(4))).toMatchObject({ projectId: 4 });
    expect(await refusalOf(() => patch({ project: 1 }, moveTo(2)))).toBe('403 FORBIDDEN');
  });

  it('may add rows, which cascade as in any save', async () => {
    const before = async (task, { manager }) => {
      task.tags = [
        Object.assign(await manager.findOneBy(Tag, { name: 'b' }), { color: 'red' }),
        manager.create(Tag, { name: 'c' }),
      ];
    };
    await patch({}, { before });
    expect(await tagsOfTask()).toEqual(['b', 'c', 'hush', 'old']);
    expect(await manager.findOneBy(Tag, { name: 'b' })).toMatchObject({ color: 'red' });
  });

  it('reaches the caller with what it throws, and undoes its own writes', async () => {
    const thrown = new RangeError('no');
    const before = async (_, { manager }) => {
      await manager.delete(Tag, 'b');
      throw thrown;
    };
    expect(await rejectionOf(patch({ title: 'x' }, { before }))).toBe(thrown);
    expect(await manager.countBy(Tag, { name: 'b' })).toBe(1);
    const failed = await rejectionOf(
      patch({}, { before: (_, { manager }) => manager.insert(Tag, { name: 'a' }) }),
    );
    expect(failed.name).toBe('QueryFailedError');
  });
});

it('stores nothing once the signal has aborted', async () => {
  const controller = new AbortController();
  const before = () => controller.abort();
  const rows = await dump();
  expect(await rejectionOf(patch({ title: 'x' }, { signal: controller.signal, before }))).toBe(
    controller.signal.reason,
  );
  expect(await dump()).toEqual(rows);
});

it('warns once where deserializeAsync is given a row that it would hide', async () => {
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  const change = async (id) =>
    serializer.deserializeAsync(
      Task,
      { title: 'x' },
      { ...own, into: await manager.findOneBy(Task, { id }) },
    );
  await change(1);
  expect(warn).not.toHaveBeenCalled();
  expect(await change(2)).toMatchObject({ title: 'x' });
  await change(2);
  expect(warn.mock.calls).toEqual([[expect.stringContaining('Use serializer.update'), expect.anything()]]);
  warn.mockRestore();
});
