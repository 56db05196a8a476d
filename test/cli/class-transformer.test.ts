import { Expose } from 'class-transformer';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { auditOf } from '../../src/cli/audit/audit';
import { Project } from '../../src/cli/project';
import { make } from '../support';

@Entity()
class Account {
  @PrimaryColumn() id: number;
  @Column() @Expose({ groups: [] }) nick: string;
}

it('audits Default as class-transformer reads it: as no groups', () => {
  const serializer = new Serializer();
  expect(serializer.serialize(make(Account, { id: 1, nick: 'n' }), 'Default')).toEqual({ id: 1, nick: 'n' });
  expect(auditOf(new Project(serializer)).text).toContain('Account.nick  read: Default\n');
});
