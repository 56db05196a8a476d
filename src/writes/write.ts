import type { EntityManager, EntityMetadata } from 'typeorm';
import type { InputCall } from '../input/deserialize';
import type { Search } from '../loading/find-by-keys';
import type { ClassModel } from '../metadata/model';
import type { Models } from '../metadata/models';
import { linkOf, referencedBy } from '../orm/mapping/orm-metadata';
import { type Connection, locate } from '../orm/query/send';
import type { Viewer } from '../orm/query/viewer';
import type { Transaction } from '../orm/typeorm/transaction';
import { columnsOfClassRules } from '../plan/loading/extra-columns';
import type { Loader } from '../runtime/relations/loaded-relations';

/** What the steps of one `create` or `update` share, inside its transaction. */
export class Write {
  readonly input: InputCall;
  readonly manager: EntityManager;
  readonly models: Models;
  readonly loader: Loader;
  /** Gives each table the condition of its write rule. */
  readonly writer: Viewer;
  readonly connection: Connection;
  /** Finds the rows that the caller may see. */
  readonly search: Search;
  /** Whether the row to update must be read with a lock, to get it as it is now. */
  readonly readsOldRows: boolean;

  constructor(
    input: InputCall,
    { manager, readsOldRows }: Transaction,
    loaderFor: (input: InputCall) => Loader,
  ) {
    this.input = { ...input, manager, call: { ...input.call, manager } };
    this.manager = manager;
    this.models = input.call.planner.world.models;
    this.loader = loaderFor(this.input);
    this.writer = this.loader.rules.viewerFor('writeWhere');
    this.connection = { manager, signal: input.signal };
    this.search = { ...this.connection, viewer: this.loader.viewer };
    this.readsOldRows = readsOldRows;
  }

  /** The `select: false` columns to fetch with rows of this class: those that judge them, and that links point to. */
  extraColumnsOf(model: ClassModel): string[] {
    const referenced = this.metadataOf(model).relations.flatMap((relation) =>
      linkOf(relation).toOwner.map(referencedBy),
    );
    return [
      ...columnsOfClassRules(model, this.input.call.planner.root.scope),
      ...referenced.filter(({ isSelect }) => !isSelect).map(({ propertyPath }) => propertyPath),
    ];
  }

  metadataOf({ mapping, target, name }: ClassModel): EntityMetadata {
    return locate(mapping?.entity ?? target, this, `Saving ${name}`).metadata;
  }
}
