import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { js, Unit } from '../../src/contract/code';
import { range } from '../support';

@Entity()
class Row {
  @PrimaryColumn('int') id = 1;
  @Column('text') name = 'n';
}

describe('compilations', () => {
  let evaluate;
  beforeAll(() => new Serializer({ strict: false }).serialize(new Row()));
  beforeEach(() => (evaluate = jest.spyOn(Unit.prototype, 'evaluate')));
  afterEach(() => evaluate.mockRestore());

  it('happen once per plan, by default', () => {
    const serializer = new Serializer({ strict: false });
    range(3, () => [
      serializer.serialize([new Row()]),
      serializer.serialize(new Row(), { groups: [], skipNull: false }),
    ]);
    expect(evaluate).toHaveBeenCalledTimes(1);
  });

  it('do not happen under compile: false', () => {
    expect(new Serializer({ compile: false }).serialize(new Row())).toEqual({ id: 1, name: 'n' });
    expect(evaluate).not.toHaveBeenCalled();
  });

  it('wait until a field list has proved popular', () => {
    const serializer = new Serializer({ strict: false });
    const rows = range(1000, () => new Row());
    const first = serializer.serialize(rows, { fields: 'id' });
    expect(evaluate).not.toHaveBeenCalled();
    expect(serializer.serialize(rows, { fields: 'id' })).toEqual(first);
    expect(evaluate).toHaveBeenCalledTimes(1);
  });
});

it('quotes any text that is put into code', () => {
  const text = '"; throw 1; // \u2028\n`${x}` \\';
  expect(new Unit().evaluate(js`[${text}, ${1}]`)).toEqual([text, 1]);
});
