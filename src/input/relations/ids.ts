import { isObject, isPlainObject, setValueAt, valueAt } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import type { ClassModel } from '../../metadata/model';
import { databaseKindOf } from '../../orm/mapping/database-kind';
import type { InputField } from '../input-plan';
import { columnType } from '../values/column-type';
import { Fault, wrongType } from '../values/fault';

/** The values of a primary key, in the order of its columns. */
export type PrimaryKey = readonly unknown[];

/** The primary key of a row or of a bare id, or `undefined` if a part is missing. */
export function primaryKeyOf(row: unknown, model: ClassModel): PrimaryKey | undefined {
  const isBare = model.key.length === 1 && !isRow(row, model);
  const values = isBare ? [row] : model.key.map(({ path }) => valueAt(row, path));
  return values.length === 0 || values.some((value) => value === undefined || value === null)
    ? undefined
    : values;
}

/** An id may be an object too, such as a `Date`. A new instance is a row, although it may have no property for its key. */
function isRow(value: unknown, model: ClassModel): boolean {
  if (isPlainObject(value) || (model.class && value instanceof model.class)) return true;
  return isObject(value) && (model.key[0]?.path[0] as string) in value;
}

/**
 * Reads a primary key from the input: `7`, or an object with output keys such as `{ id: 7 }`. `undefined` if the
 * object has no part of it.
 */
export function readPrimaryKey(
  value: unknown,
  field: InputField,
  timeZone?: string,
): PrimaryKey | Fault | undefined {
  const model = field.target();
  const scope = field.scope();
  const { parts } = scope.idPlanOf(model);
  if (!isPlainObject(value) && parts.length !== 1)
    return wrongType('an object with the parts of its key', value);
  const given = isPlainObject(value) ? parts.map(({ outputPath }) => ownValueAt(value, outputPath)) : [value];
  if (isPlainObject(value) && given.every((part) => part === undefined || part === null)) return undefined;

  const dialect = databaseKindOf(scope.planner.world.models.catalog.dataSource);
  const key = model.key.map(({ column }, index) =>
    given[index] === undefined
      ? new Fault(
          'REQUIRED',
          `Must have every part of its key: ${parts.map(({ outputPath }) => outputPath.join('.')).join(', ')}.`,
        )
      : given[index] instanceof Fault
        ? given[index]
        : columnType(column, dialect).read(given[index], timeZone),
  );
  return key.find((part) => part instanceof Fault) ?? key;
}

/** The object that a client would send for a row with this key, and with whatever else `value` says of it. */
export function bodyWithKey(value: unknown, key: PrimaryKey, field: InputField): Dictionary {
  const body: Dictionary = {};
  const { parts } = field.scope().idPlanOf(field.target());
  parts.forEach(({ outputPath }, index) => setValueAt(body, outputPath, key[index]));
  return { ...(isPlainObject(value) && value), ...body };
}

/** An instance that holds only its primary key. Its constructor does not run, so saving it cannot reset a column. */
export function referenceTo(model: ClassModel, key: PrimaryKey): Dictionary {
  const reference = Object.create((model.class?.prototype ?? Object.prototype) as object) as Dictionary;
  model.key.forEach(({ path }, index) => {
    // Assigned rather than defined, since the column may be an accessor of the class.
    if (path.length === 1) reference[path[0] as string] = key[index];
    else setValueAt(reference, path, key[index]);
  });
  return reference;
}

function ownValueAt(object: unknown, [name, ...rest]: readonly string[]): unknown {
  if (name === undefined) return object;
  return isPlainObject(object) && Object.hasOwn(object, name) ? ownValueAt(object[name], rest) : undefined;
}
