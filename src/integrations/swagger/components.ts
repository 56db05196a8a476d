import type { JsonSchema, SchemaParts } from '../../contract/json-schema';
import { remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { DefinitionError } from '../../errors/serializer-error';
import { quote } from '../../errors/wording';
import { freeName } from '../../schema/definition-names';
import { referencesIn, withComponents } from '../../schema/dialects';

/** The schema of one response or body, with what its components are to be called. */
export interface Use {
  readonly parts: SchemaParts;
  /** Follows the name of each class, as `Detail` does in `TicketDetail`. */
  readonly suffix: string;
  /** The user's name for the outermost object. */
  readonly name: string | undefined;
}

interface Definition {
  readonly use: Use;
  readonly schema: JsonSchema;
  /** Equal for definitions that describe the same objects. */
  kind: number;
}

/** Turns the definitions of many routes into a document's components. Those that are alike become one. */
export class Components {
  private readonly definitions = new Map<Use, Map<string, Definition>>();
  private readonly names = new Map<number, string>();

  /** @param schemas The document's components, which are added to. */
  constructor(
    uses: readonly Use[],
    private readonly schemas: Dictionary<object>,
    private readonly version: string,
  ) {
    for (const use of uses) {
      const named = [...use.parts.definitions].map(
        ([name, schema]) => [name, { use, schema, kind: 0 }] as const,
      );
      this.definitions.set(use, new Map(named));
    }
    this.tellApart();
    // The outermost objects are named first, so that they get the plain names.
    for (const use of uses) if (use.name !== undefined) this.giveName(use, use.name);
    for (const use of uses) for (const name of referencesIn(use.parts.root)) this.nameOf(use, name);
    for (const [use, named] of this.definitions)
      for (const [name, { schema }] of named) this.schemas[this.nameOf(use, name)] = this.write(use, schema);
  }

  /** A schema of this use, with references to the components. */
  write(use: Use, schema: JsonSchema): object {
    return withComponents(schema, this.version, (name) => this.nameOf(use, name));
  }

  private nameOf(use: Use, name: string): string {
    const { kind, schema } = this.definitionOf(use, name);
    const taken = (): string[] => [...Object.keys(this.schemas), ...this.names.values()];
    return remember(this.names, kind, () => freeName(String(schema.title) + use.suffix, taken()));
  }

  private giveName(use: Use, name: string): void {
    const { kind } = this.definitionOf(use, String(referencesIn(use.parts.root)[0]));
    if (this.names.get(kind) === name) return;
    if (Object.hasOwn(this.schemas, name) || [...this.names.values()].includes(name))
      throw new DefinitionError(`Two different schemas are both named ${quote(name)}.`);
    this.names.set(kind, name);
  }

  private definitionOf(use: Use, name: string): Definition {
    return this.definitions.get(use)?.get(name) as Definition;
  }

  /** Starts with all definitions alike, and splits those that differ or refer to ones that do, until none is left. */
  private tellApart(): void {
    const all = [...this.definitions.values()].flatMap((named) => [...named.values()]);
    const givenName = ({ use, schema }: Definition): string | undefined =>
      use.parts.definitions.get(String(referencesIn(use.parts.root)[0])) === schema ? use.name : undefined;
    for (let [before, count] = [-1, 0]; count > before;) {
      const kinds = new Map<string, number>();
      const next = all.map((each) => {
        const text = withComponents(each.schema, '', (name) =>
          String(this.definitionOf(each.use, name).kind),
        );
        return remember(kinds, JSON.stringify([text, givenName(each)]), () => kinds.size);
      });
      all.forEach((each, index) => (each.kind = next[index] as number));
      [before, count] = [count, kinds.size];
    }
  }
}
