import { columnsNamed, namesOtherProperty } from '../../metadata/columns';
import type { ClassModel, ColumnPath } from '../../metadata/model';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import type { RequiredColumn, RequiredColumns, Scope } from '../plan';

/** The columns in a `reads` list. Names that the class lacks are passed over, since a strategy serves every class. */
export function declaredColumns(
  reads: readonly string[] | undefined,
  model: ClassModel,
  scope: Scope,
): RequiredColumns | undefined {
  const columns = (reads ?? []).flatMap((name): RequiredColumn[] =>
    namesOtherProperty(name, model)
      ? [{ path: name.split('.'), mayBeUndefined: false }]
      : columnsNamed(name, model).map(required),
  );
  return columns.length > 0 && expectsEntities(scope) ? { columns, declared: true } : undefined;
}

/** The columns that a condition or a strategy needs. On a partly selected entity it could show what it should hide. */
export function columnsOfGuard(
  reads: readonly string[] | undefined,
  model: ClassModel,
  scope: Scope,
): RequiredColumns | undefined {
  const { isOn, isWatching } = scope.planner.world.strictMode;
  // Strict mode adds the primary key. Were that missing, `viewer?.id === user.id` would hold for every guest.
  const primaryKey = isOn
    ? model.columns.filter(({ column }) => column.primary).map(({ path }) => path.join('.'))
    : [];
  if (reads) return declaredColumns([...reads, ...primaryKey], model, scope);
  if (!isWatching || !expectsEntities(scope)) return undefined;
  const isGetter = (name: string | undefined): boolean =>
    model.properties.some((member) => member.name === name && member.source.kind === 'getter');
  const columns = model.columns
    .filter(({ column }) => column.selected && !column.computed)
    // `save` does not set the discriminator, and a mere warning is no reason to run a getter.
    .filter(
      ({ path: [name] }) => name !== model.mapping?.discriminator?.property && (isOn || !isGetter(name)),
    );
  return columns.length > 0 ? { columns: columns.map(required), declared: false } : undefined;
}

/** False for a transformer's result. It has whatever keys the user chose, so no column is required of it. */
function expectsEntities({ mode }: Scope): boolean {
  return mode.kind !== 'transformResult';
}

function required({ path, column }: ColumnPath): RequiredColumn {
  return { path, mayBeUndefined: column.nullable && losesNull(column) };
}

function losesNull({ transformer }: ColumnMapping): boolean {
  try {
    return transformer !== undefined && transformer.from(null) === undefined;
  } catch {
    return false;
  }
}
