import { isDeepStrictEqual } from 'node:util';
import { once, remember, rememberSome } from '../../contract/memo';
import { isObject } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import type { Path } from '../../exclusion/path-set';
import { columnsOf } from '../../metadata/columns';
import type { ClassModel, ColumnPath } from '../../metadata/model';
import type { Models } from '../../metadata/models';
import { permanentVeto } from '../../metadata/permanent-rules';
import type { Mapping } from '../../orm/mapping/mapping';
import { readMapping } from '../../orm/mapping/read-mapping';
import type { Target } from '../../orm/mapping/target';
import type { StrictMode } from '../strict/strict-mode';
import { wasJudged } from './judged-dtos';

/** The columns by which a copy of one entity is recognised. */
interface Signature {
  readonly model: ClassModel;
  /** The names of its members. */
  readonly names: ReadonlySet<string>;
  /** The columns that no call shows, apart from the primary key. */
  readonly secrets: readonly ColumnPath[];
  /** The selected columns that cannot be null. */
  readonly required: readonly ColumnPath[];
}

/** Fewer columns than this, such as `id` and `name`, could be those of anything. */
const FEWEST_COLUMNS = 3;

/** Recognises plain copies of entities by their property names, for strict mode: `{ ...user, token }` is a `User`. */
export class CopyDetector {
  private readonly signatures = new Map<Target, Signature | undefined>();
  private readonly entities = once(() => this.findEntities());
  private readonly idNames = once(
    () => new Set(this.entities().flatMap(({ mapping }) => mapping.key.map(({ path }) => path[0]))),
  );
  /** Cached by the property names, so the entities are searched once for all the rows of a list. */
  private readonly candidates = rememberSome((names) =>
    this.findCandidates(new Set(JSON.parse(names) as string[])),
  );

  constructor(
    private readonly models: Models,
    private readonly strictMode: StrictMode,
  ) {}

  /** An object is a copy if it has an entity's primary key, and either a secret of it or all its required columns. */
  entitiesOf(object: Dictionary): ClassModel[] {
    if (!this.strictMode.isWatching) return [];
    const keys = Object.keys(object);
    if (!keys.some((key) => this.idNames().has(key))) return [];
    const has = ({ path }: ColumnPath): boolean => hasValueAt(object, path);
    const fitting = this.candidates(JSON.stringify(keys)).filter(
      ({ model, secrets, required }) =>
        model.key.every(has) &&
        (secrets.some(has) || (required.every(has) && model.columns.filter(has).length >= FEWEST_COLUMNS)),
    );
    if (fitting.length === 0 || this.strictMode.results.isResult(object)) return [];
    return withoutLookalikes(fitting, keys, has)
      .filter(({ names }) => keys.some((key) => names.has(key) && !wasJudged(object, key)))
      .map(({ model }) => model);
  }

  /** The entity of a copy that may have been made from a result, since it holds nothing that no call shows. */
  entityOfCopiedResult(object: Dictionary): ClassModel | undefined {
    const entities = this.strictMode.isOn ? this.entitiesOf(object) : [];
    const holdsSecret = ({ target }: ClassModel): boolean =>
      this.signatures.get(target)?.secrets.some(({ path }) => hasValueAt(object, path)) ?? false;
    return entities.some(holdsSecret) ? undefined : entities[0];
  }

  private findCandidates(names: ReadonlySet<unknown>): Signature[] {
    const isNamed = ({ path }: ColumnPath): boolean => names.has(path[0]);
    return this.entities()
      .filter(({ mapping, columns }) => mapping.key.every(isNamed) && columns.some(isNamed))
      .flatMap(({ target }) => remember(this.signatures, target, () => this.signatureOf(target)) ?? [])
      .filter(({ secrets, required }) => secrets.some(isNamed) || required.every(isNamed));
  }

  /** Every entity that has a primary key, with its other columns. */
  private findEntities(): { target: Target; mapping: Mapping; columns: ColumnPath[] }[] {
    const { catalog } = this.models;
    return [...new Set(catalog.all('tables').map(({ target }) => target as Target))].flatMap((target) => {
      const mapping = this.tolerating(() => readMapping(catalog, target), true);
      const all = this.tolerating(() => columnsOf(mapping, catalog), true) ?? [];
      const columns = all.filter(({ path, column }) => !column.primary || path.length > 1);
      return mapping?.key.length ? [{ target, mapping, columns }] : [];
    });
  }

  private signatureOf(target: Target): Signature | undefined {
    return this.tolerating(() => {
      const model = this.models.of(target);
      const { columns } = model;
      return {
        model,
        names: new Set(model.properties.map(({ name }) => name)),
        secrets: columns.filter(
          ({ path, column }) => !column.primary && isNeverShown(path, model, this.models),
        ),
        required: columns.filter(({ column }) => column.selected && !column.nullable),
      };
    }, !this.strictMode.isOn);
  }

  /** A mistake in an entity fails a call only if that call may depend on the entity's rules. */
  private tolerating<T>(read: () => T, isTolerated: boolean): T | undefined {
    try {
      return read();
    } catch (error) {
      if (isTolerated) return undefined;
      throw error;
    }
  }
}

/**
 * Where every entity has an `id` and a hidden `tenant`, a copy of one fits them all. An entity is ruled out if the
 * object lacks one of its columns, and is a whole copy of another entity that accounts for more of its keys.
 */
function withoutLookalikes(
  fitting: readonly Signature[],
  keys: readonly string[],
  has: (column: ColumnPath) => boolean,
): readonly Signature[] {
  if (fitting.length === 1) return fitting;
  const isLacking = (each: ColumnPath): boolean => each.column.selected && !has(each);
  // A DTO that class-transformer filled lacks the secrets that it excludes.
  const whole = fitting.filter(({ model, secrets }) =>
    model.columns.every((each) => secrets.includes(each) || !isLacking(each)),
  );
  const rulesOut = (better: Signature, other: Signature): boolean =>
    keys.some((key) => better.names.has(key) && !other.names.has(key)) &&
    keys.every((key) => better.names.has(key) || !other.names.has(key)) &&
    other.secrets
      .filter(has)
      .every(({ path }) => better.secrets.some((each) => isDeepStrictEqual(each.path, path)));
  return fitting.filter(
    (other) => !other.model.columns.some(isLacking) || !whole.some((better) => rulesOut(better, other)),
  );
}

/** Whether every call hides the column at this path, or the embedded that holds it. */
export function isNeverShown([name, ...rest]: Path, model: ClassModel, models: Models): boolean {
  const member = model.properties.find((each) => each.name === name && each.kind !== 'virtual');
  if (!member) return false;
  if (permanentVeto(member, model) !== undefined) return true;
  return rest.length > 0 && member.type !== undefined && isNeverShown(rest, models.of(member.type), models);
}

/** Whether the object has a value at this path. It runs no getter, since that may be a hidden member's. */
function hasValueAt(object: unknown, [name, ...rest]: Path): boolean {
  if (name === undefined) return object !== undefined;
  const descriptor = isObject(object) ? Object.getOwnPropertyDescriptor(object, name) : undefined;
  return descriptor?.get !== undefined || hasValueAt(descriptor?.value, rest);
}
