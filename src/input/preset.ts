import type { EntityMetadata } from 'typeorm';
import { isList } from '../contract/objects';
import { invalidOption } from '../errors/serializer-error';
import { quote, suggest } from '../errors/wording';
import type { ClassModel, MemberModel } from '../metadata/model';
import type { Models } from '../metadata/models';

/**
 * The members that the option `set` closes: those that it names, and all that write one of their columns.
 * @param metadata Tells the database's names for the columns. Without it, only a foreign key is matched to its relation.
 */
export function closedBySet(
  set: readonly string[] | object | undefined,
  model: ClassModel,
  models: Models,
  metadata: EntityMetadata | undefined,
): string[] | undefined {
  if (set === undefined) return undefined;
  const names = isList(set) ? (set as readonly string[]) : Object.keys(set);
  const settable = model.properties
    .filter(({ kind }) => kind !== 'virtual' && kind !== 'relationId')
    .map(({ name }) => name);
  const unknown = names.find((name) => !settable.includes(name));
  if (unknown !== undefined)
    throw invalidOption(
      `The option "set" names ${quote(unknown)}, which is no property of ${model.name}.${suggest(unknown, settable)}`,
    );

  const members = models.familyOf(model).flatMap(({ properties }) => properties);
  const columnsOf = (name: string): string[] => [
    `.${name}`,
    ...members
      .flatMap((each) => (each.name === name && each.mapped?.foreignKeys) || [])
      .flatMap((key) => (key ? `.${key}` : [])),
    ...(metadata?.columns ?? [])
      .filter((column) =>
        [column, column.relationMetadata].some((each) => each?.propertyPath.split('.')[0] === name),
      )
      .map(({ databaseName }) => databaseName),
  ];
  const written = new Set(names.flatMap(columnsOf));
  const isWritten = (column: string): boolean => written.has(column);
  const closed = members.filter(({ name }) => columnsOf(name).some(isWritten));
  // With `(orgId, folderId)` and a set `orgId`, the body still chooses the folder, among those of that organisation.
  const staysOpen = ({ name, mapped }: MemberModel): boolean =>
    !names.includes(name) &&
    mapped !== undefined &&
    mapped.foreignKeys.every((key) => key !== undefined) &&
    mapped.foreignKeys.some((key) => !closed.some((each) => each.name === key));
  return [...new Set(closed.filter((member) => !staysOpen(member)).map(({ name }) => name))];
}
