import 'reflect-metadata';
import type { Pool } from 'pg';
import { Column, Entity, Index, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import type { Relation } from 'typeorm';
import { Count, Exclude, Serializer, Sum, Visible } from 'typeorm-serializer';
import { withAndWithoutLatency, withDatabase } from './databases';
import { compare, printTable, ratio, warmUp } from './measure';

// A filtered page of 50 out of 100,000 tasks, each with the sum and the number of its ten time entries.

const QUERY = 'filter[status]=open&filter[points][gte]=3&sort=-points&page[size]=50';

@Entity('task')
@Index(['orgId', 'status', 'points', 'id'])
@Visible<Task>({ where: ({ data }) => ({ orgId: (data as { orgId: number }).orgId }) })
class Task {
  @PrimaryColumn() id!: number;
  @Column() @Exclude() orgId!: number;
  @Column('text') title!: string;
  @Column('text') status!: string;
  @Column() points!: number;
  @OneToMany(() => Entry, (entry) => entry.task) @Exclude() entries!: Entry[];
  @Sum('entries', 'hours') hours!: string;
  @Count('entries') entryCount!: number;
}

@Entity('entry')
class Entry {
  @PrimaryColumn() id!: number;
  @Column('decimal', { precision: 6, scale: 2 }) hours!: string;
  @ManyToOne(() => Task, (task) => task.entries, { nullable: false }) @Index() task!: Relation<Task>;
}

export function benchPage(): Promise<void> {
  return withDatabase([Task, Entry], async (dataSource, url) => {
    await dataSource.query(`
      SET LOCAL session_replication_role = replica;
      INSERT INTO task SELECT n, n % 10, 'Task ' || n, CASE WHEN n % 3 = 0 THEN 'open' ELSE 'done' END, n % 13
        FROM generate_series(1, 100000) n;
      INSERT INTO entry SELECT n, n % 17 / 4.0, 1 + n % 100000 FROM generate_series(1, 1000000) n`);
    await dataSource.query('VACUUM ANALYZE');
    const how = { filterable: ['status', 'points'], sortable: ['points'] };
    const rows: Record<string, string>[] = [];
    await withAndWithoutLatency(url, [Task, Entry], async ({ dataSource, pool, latency }) => {
      const findWith = (prepare: boolean): (() => Promise<string>) => {
        const serializer = new Serializer({ dataSource, strict: true, prepare });
        return async () => {
          const page = await serializer.findPage(Task, {}, { ...how, query: QUERY, data: { orgId: 1 } });
          return JSON.stringify({ items: page.items, hasMore: page.hasMore });
        };
      };
      const contenders = { hand: () => byHand(pool, QUERY), find: findWith(false), prepared: findWith(true) };
      await warmUp(contenders, latency === 'None' ? 3000 : 100);
      const { hand, find, prepared } = await compare(contenders, 41);
      rows.push({
        Latency: latency,
        '`findPage`': ratio(find, hand),
        'With `prepare`': ratio(prepared, hand),
      });
    });
    printTable('request: a filtered page of 50 with a sum and a count, against hand-written SQL', rows);
  });
}

/** It reads each task's entries once, for both values. It checks nothing, and makes no cursor. */
async function byHand(pool: Pool, query: string): Promise<string> {
  const given = new URLSearchParams(query);
  const size = Number(given.get('page[size]'));
  const { rows } = await pool.query(
    `SELECT id, title, status, points, totals.* FROM task, LATERAL (
       SELECT COALESCE(SUM(hours), 0.00) AS hours, COUNT(*)::int AS "entryCount" FROM entry WHERE "taskId" = task.id
     ) totals
     WHERE "orgId" = $1 AND status = $2 AND points >= $3 ORDER BY points DESC, id DESC LIMIT $4`,
    [1, given.get('filter[status]'), given.get('filter[points][gte]'), size + 1],
  );
  return JSON.stringify({ items: rows.slice(0, size), hasMore: rows.length > size });
}
