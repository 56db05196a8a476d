import type { EntityMetadata } from 'typeorm';
import { type Dictionary, isList, isObject, isPlainObject, objectOf, valueAt } from '../contract/objects';
import { invalidOption, notFound } from '../errors/serializer-error';
import { quote } from '../errors/wording';
import { isShown } from '../input/shown-row';
import { Fault } from '../input/values/fault';
import { findByKeys } from '../loading/find-by-keys';
import { databaseKindOf } from '../orm/mapping/database-kind';
import { textOfId } from '../orm/mapping/id-text';
import { hideFromSave, lazyKeysOf } from '../orm/mapping/lazy-relation';
import { losesLazyForeignKeys } from '../orm/mapping/lazy-save-fault';
import {
  dataSourceOf,
  isToMany,
  type OrmColumn,
  type OrmRelation,
  referencedBy,
} from '../orm/mapping/orm-metadata';
import type { Target } from '../orm/mapping/target';
import {
  deepCopyOf,
  heldIn,
  hold,
  holderOf,
  isRelation,
  type Mapped,
  mappedAt,
  unload,
} from '../orm/typeorm/held-values';
import { type Snapshots } from '../orm/typeorm/snapshots';
import { keyValueOf } from './key-values';
import type { Write } from './write';

/** The values of the option `set`, with the rows that they name in place of ids. */
export class ServerValues {
  private readonly values = new Map<Mapped, unknown>();
  /** The properties that TypeORM does not map. */
  private readonly others: Dictionary = {};
  private readonly metadata: EntityMetadata;

  constructor(
    set: Dictionary,
    private readonly write: Write,
  ) {
    this.metadata = write.metadataOf(write.input.model);
    this.read(set, '');
  }

  /** @param stored The row to update. It may have the other parts of a composite foreign key. */
  async findRows(snapshots: Snapshots, stored?: Dictionary): Promise<void> {
    for (const relation of this.metadata.relations) {
      const named = this.values.has(relation)
        ? this.values.get(relation)
        : this.namedByColumns(relation, stored);
      if (named === undefined) continue;
      if (named !== null && isList(named) !== isToMany(relation))
        throw invalidOption(
          `${quote(`set.${relation.propertyPath}`)} must be ${isList(named) ? 'one row or id' : 'a list'}.`,
        );
      const rows = named === null ? [] : await this.find([named].flat(), relation);
      for (const row of rows) snapshots.add(row, relation.inverseEntityMetadata);
      this.values.set(relation, isList(named) ? rows : (rows[0] ?? null));
      for (const column of relation.isWithJoinColumn ? relation.joinColumns : [])
        if (!column.isVirtual)
          this.values.set(column, rows[0] ? referencedBy(column).getEntityValue(rows[0]) : null);
    }
  }

  applyTo(root: Dictionary): void {
    Object.assign(root, this.others);
    for (const relation of this.metadata.relationsWithJoinColumns)
      // TypeORM would save the row that it holds, in place of the column's new value.
      if (this.changesAny(relation.joinColumns, root)) unload(root, relation);
    for (const [mapped, value] of this.values) {
      // Each root of a list gets lists and JSON of its own.
      const isShared = isRelation(mapped) ? !isList(value) : !isList(value) && !isPlainObject(value);
      hold(
        root,
        mapped,
        isShared ? value : isRelation(mapped) ? [...(value as unknown[])] : deepCopyOf(value),
      );
      if (isRelation(mapped) && mapped.isLazy && isObject(value) && savesByColumns(mapped))
        hideFromSave(holderOf(root, mapped) as Dictionary, lazyKeysOf(mapped.propertyName), value);
    }
  }

  private read(given: Dictionary, prefix: string): void {
    for (const [name, value] of Object.entries(given)) {
      const path = prefix + name;
      if (value === undefined)
        throw invalidOption(`${quote(`set.${path}`)} is undefined. Give it a value, or null to empty it.`);
      const mapped = mappedAt(this.metadata, path);
      const isEmbedded = this.metadata.findEmbeddedWithPropertyPath(path) !== undefined;
      if (mapped === this.metadata.versionColumn && mapped)
        throw invalidOption(
          `${quote(`set.${path}`)} is the version, which only saving sets. To check it, put it into the body.`,
        );
      if (mapped) this.values.set(mapped, this.typed(value, path));
      else if (isEmbedded && isObject(value))
        this.read(isPlainObject(value) ? value : withoutGaps(value), `${path}.`);
      else if (prefix === '' && !isEmbedded) this.others[name] = value;
      else
        throw invalidOption(`${quote(`set.${path}`)} ${isEmbedded ? 'must be an object' : 'is no column'}.`);
    }
  }

  /** A number may come as text, as from a route or a token. */
  private typed(value: unknown, path: string): unknown {
    const { column } = this.write.input.model.columns.find((each) => each.path.join('.') === path) ?? {};
    const isDigits =
      column?.kind === 'integer' &&
      !column.transformer &&
      typeof value === 'string' &&
      /^-?\d{1,15}$/.test(value);
    return isDigits ? Number(value) : value;
  }

  private changesAny(columns: readonly OrmColumn[], row: object): boolean {
    return columns.some(
      (column) =>
        this.values.has(column) && textOfId([this.values.get(column)]) !== textOfId([heldIn(row, column)]),
    );
  }

  /** The key that a relation's foreign key columns will hold, if `set` gives them all, or changes one and the others are known. */
  private namedByColumns({ joinColumns, isWithJoinColumn }: OrmRelation, stored: Dictionary = {}): unknown {
    const isNamed =
      joinColumns.every((column) => this.values.has(column)) || this.changesAny(joinColumns, stored);
    if (!isWithJoinColumn || !isNamed) return undefined;
    const values = joinColumns.map((column) =>
      this.values.has(column) ? this.values.get(column) : heldIn(stored, column),
    );
    if (values.some((value) => value === undefined || value === null)) return undefined;
    return objectOf(pathsOf(joinColumns.map(referencedBy)), values);
  }

  /** The rows for some ids, or for objects with their keys. One that the caller may not see is `NOT_FOUND`. */
  private async find(named: readonly unknown[], relation: OrmRelation): Promise<Dictionary[]> {
    const { models, input, loader, search } = this.write;
    const target = relation.inverseEntityMetadata;
    const model = models.of(target.target as Target);
    const referenced = relation.isWithJoinColumn
      ? relation.joinColumns.map(referencedBy)
      : target.primaryColumns;
    const hasAll = (columns: OrmColumn[]): boolean =>
      named.every((each) =>
        columns.every(({ propertyPath }) => (valueAt(each, propertyPath.split('.')) ?? null) !== null),
      );
    const whole = [target.primaryColumns, referenced].find(hasAll);
    const by = whole ?? target.primaryColumns;
    if (
      !whole &&
      (by.length > 1 ||
        named.some((each) => isPlainObject(each) || (model.class && each instanceof model.class)))
    )
      throw invalidOption(
        `${quote(`set.${relation.propertyPath}`)} must name stored rows, by their ids or as objects with their keys.`,
      );

    const database = databaseKindOf(dataSourceOf(target));
    const keys = named.map((each) =>
      by.map(({ propertyPath }) => {
        const value = whole ? valueAt(each, propertyPath.split('.')) : each;
        const column = model.columns.find(({ path }) => path.join('.') === propertyPath)?.column;
        const typed = column ? keyValueOf(value, column, database) : value;
        if (typed instanceof Fault) throw notFound();
        return typed;
      }),
    );
    const rows = await findByKeys(
      target.target as Target,
      keys.map((key) => objectOf(pathsOf(by), key)),
      {
        ...search,
        by: pathsOf(by),
        extraColumns: this.write.extraColumnsOf(model),
      },
    );
    for (const row of rows)
      if (!row || !(await isShown(row, model, input.call, loader.verdicts))) throw notFound();
    return rows as Dictionary[];
  }
}

function pathsOf(columns: readonly OrmColumn[]): string[] {
  return columns.map(({ propertyPath }) => propertyPath);
}

/** An instance has a key for each of its class fields, with a value or not. */
function withoutGaps(instance: Dictionary): Dictionary {
  return Object.fromEntries(Object.entries(instance).filter(([, value]) => value !== undefined));
}

function savesByColumns({ isWithJoinColumn, joinColumns }: OrmRelation): boolean {
  return isWithJoinColumn && joinColumns.every(({ isVirtual }) => !isVirtual) && losesLazyForeignKeys();
}
