import { text } from 'node:stream/consumers';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Average, from, Lowest, Serializer, Sum, sum, view } from 'typeorm-serializer';
import { make, thrownBy } from '../support';
import { useDatabase } from '../support/database';

@Entity()
class Ledger {
  @PrimaryColumn('int') id;
  @Column('varchar') code;
  @Column('decimal', { precision: 6, scale: 2 }) balance;
  @Column('float') rate;
  @Column('simple-json') extra;
  @OneToMany(() => Posting, (posting) => posting.ledger) postings;
  @Sum('postings', 'amount') total;
  @Lowest('postings', 'amount') least;
  @Average('postings', 'amount') mean;
}
@Entity()
class Posting {
  @PrimaryColumn('int') id;
  @Column('decimal', { precision: 6, scale: 2 }) amount;
  @ManyToOne(() => Ledger, (ledger) => ledger.postings) ledger;
}

const { dataSource, manager, insert } = useDatabase([Ledger, Posting]);
const serializer = new Serializer({
  dataSource,
  strict: true,
  format: 'csv',
  csv: { decimal: ',', delimiter: ';', header: false },
});
const query = (type) => manager.createQueryBuilder(type, 'row').orderBy('row.id');

beforeAll(async () => {
  await insert(Ledger, [{ id: 1, code: '1.10', balance: '-12.25', rate: -0.5, extra: [1.5] }]);
  await insert(Posting, [
    { id: 1, amount: '-3.75', ledger: { id: 1 } },
    { id: 2, amount: '0.50', ledger: { id: 1 } },
  ]);
});

it('writes numbers, decimals and aggregates with a comma, and leaves text and JSON', async () => {
  const line = '1;1.10;-12,25;-0,5;[1.5];-3,25;-3,75;-1,625\r\n';
  expect(await serializer.stringifyAsync(query(Ledger))).toBe(line);
  expect(await text(serializer.stream(query(Ledger), { format: 'csv' }))).toBe(line);
});

it('finds the decimals of a view', async () => {
  const Totals = view(Ledger, { left: from('balance'), all: sum('postings', 'amount') });
  expect(await serializer.stringifyAsync(query(Ledger), { view: Totals })).toBe('-12,25;-3,25\r\n');
  const Flat = view(Posting, {
    left: from('ledger.balance'),
    code: from('ledger.code'),
    ledger: view(Ledger, { balance: true }),
  });
  expect(await serializer.stringifyAsync(query(Posting).take(1), { view: Flat })).toBe(
    '-12,25;1.10;-12,25\r\n',
  );
});

it('quotes a number where the delimiter is a comma too, and still escapes formulas', () => {
  const rows = [
    make(Ledger, { code: '-1,5', balance: '-1.50' }),
    make(Ledger, { code: '-1.5', balance: '=1.5' }),
  ];
  expect(serializer.stringify(rows, { fields: 'code,balance', csv: { delimiter: ',' } })).toBe(
    `"'-1,5","-1,50"\r\n-1.5,'=1.5\r\n`,
  );
});

it('takes no other mark', () => {
  expect(thrownBy(() => serializer.stringify([], { csv: { decimal: ';' } })).code).toBe('INVALID_OPTION');
});
