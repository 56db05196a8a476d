import { ANY, type JsonSchema, union } from '../../contract/json-schema';
import { remember } from '../../contract/memo';
import type { ClassModel } from '../../metadata/model';
import type { MemberPlan, ObjectPlan, Scope } from '../../plan/plan';
import { plansOf } from '../../plan/plans-of';
import { freeName } from '../../schema/definition-names';
import { isAlwaysWritten } from '../../schema/required';
import { isAlwaysLoaded } from '../../schema/route-relations';
import { hasKnownKeys, ValueSchemas } from '../../schema/value-schemas';
import type { Project } from '../project';
import { type Variant, variantsOf } from './member-variants';
import { branchesOf, keyOf, literalOf, typeOf, unionOf } from './type-text';

/** The members of one class in one scope, under all groups. It becomes an interface of the generated file. */
interface Table {
  readonly model: ClassModel;
  readonly scope: Scope;
  /** Stands for its name until that is known. No user's text has such characters, since those are escaped. */
  readonly token: string;
  body: string;
}

/** Where the members of an object go: into its own table, or into that of the object that inlines it. */
interface Destination {
  /** By key, as the generated file spells it. */
  readonly entries: Map<string, string[]>;
  readonly prefix: string;
  /** The type that says where the object stands. */
  readonly at: string;
  /** What must hold for the object to be there, and when it may be absent even so. */
  readonly conditions: readonly string[];
  readonly optional: readonly string[];
  readonly inlining: readonly ClassModel[];
}

const TOKEN = /\0\d+\0/g;

/** Turns plans into the tables that the types in `prelude.ts` read. */
export class Tables {
  private readonly byPlan = new Map<ObjectPlan, Table>();
  private readonly names = new Map<ClassModel, string>();

  constructor(private readonly project: Project) {}

  /** A name that no other class has, and that can be part of an identifier. */
  nameOf(model: ClassModel): string {
    return remember(this.names, model, () =>
      freeName(model.name.replace(/^(?=\d|$)/, '_'), this.names.values()),
    );
  }

  /** The type of the objects of a plan, whichever groups that was made for. */
  typeOf(plan: ObjectPlan, at: string): string {
    if (!hasKnownKeys(plan)) return 'Json';
    if (plan.postHooks.length > 0) return 'JsonObject';
    const { model } = plan;
    const scope = this.project.asking([], plan.scope);
    const { token } = remember(this.byPlan, scope.planOf(model), () => ({
      model,
      scope,
      token: `\0${this.byPlan.size}\0`,
      body: '',
    }));
    return `Shown<${token}<${this.withGroupsOf(plan.scope, at)}>>${plan.planOwnProperty ? ' & JsonObject' : ''}`;
  }

  /** Gives the interfaces that these types need, and the function that puts their names into a type. */
  finish(): { interfaces: string[]; named: (text: string) => string } {
    // Filling one table asks for others, and a map's iterator visits those too.
    for (const table of this.byPlan.values()) table.body = this.bodyOf(table);
    const merged = new Map<string, string>();
    const resolve = (token: string): string =>
      merged.has(token) ? resolve(merged.get(token) as string) : token;
    let tables = [...this.byPlan.values()];
    // A class often has the same table as a root and below one. Merging those can make others the same.
    for (let count = Infinity; tables.length < count;) {
      count = tables.length;
      const byText = new Map<string, string>();
      tables = tables.filter(({ model, scope, token, body }) => {
        const text = [this.nameOf(model), scope.mode.kind, body.replace(TOKEN, resolve)].join();
        const first = remember(byText, text, () => token);
        if (first !== token) merged.set(token, first);
        return first === token;
      });
    }

    const names = new Map<string, string>();
    for (const { model, scope, token } of tables)
      names.set(
        token,
        freeName(this.nameOf(model) + (scope.mode.kind === 'key' ? 'Key' : 'Members'), names.values()),
      );
    const named = (text: string): string =>
      text.replace(TOKEN, (token) => names.get(resolve(token)) as string);
    return {
      interfaces: tables
        .map(({ token, body }) => named(`interface ${token}<At extends Place> {\n${body}}`))
        .sort(),
      named,
    };
  }

  private bodyOf({ model, scope }: Table): string {
    const entries = new Map<string, string[]>();
    this.collect(model, scope, { entries, prefix: '', at: 'At', conditions: [], optional: [], inlining: [] });
    return [...entries].map(([key, each]) => `  ${key}: ${unionOf(each)};\n`).join('');
  }

  private collect(model: ClassModel, scope: Scope, to: Destination): void {
    for (const variant of variantsOf(model, scope, this.project)) {
      const [[member]] = variant.plans as [[MemberPlan, ObjectPlan]];
      const below = `Below<${to.at}, ${literalOf(this.nameOf(model))}>`;
      const conditions = [...to.conditions, ...conditionsOf(variant, to.at)];
      const condition = conditions.join(' | ') || 'true';
      const branches: string[] = [];
      const optional = new Set(to.optional);
      for (const [plan, owner] of variant.plans) {
        const values = this.valuesOf(plan, owner, below);
        const schema = plan.inlinePrefix === undefined ? values.ofMember() : ANY;
        branches.push(...branchesOf(schema));
        optional.add(
          this.optionalOf(
            plan,
            owner,
            schema,
            plansOf(plan).some((each) => values.dropsCycle(each)) ? below : to.at,
          ),
        );
      }
      optional.delete('false');

      if (member.inlinePrefix === undefined) {
        const whenOptional = optional.has('true') ? 'true' : [...optional].join(' | ');
        const entry = `{ if: ${condition};${whenOptional && ` optional: ${whenOptional};`} is: ${unionOf(branches)} }`;
        remember(to.entries, keyOf(to.prefix + member.key), () => []).push(entry);
        continue;
      }
      const inner = plansOf(member);
      const inlining = [...to.inlining, model];
      const known = inner.filter(
        (plan) => hasKnownKeys(plan) && plan.postHooks.length === 0 && !inlining.includes(plan.model),
      );
      if (known.length === 0 || inner.some((plan) => !known.includes(plan) || plan.planOwnProperty))
        remember(to.entries, '[others]', () => []).push(`{ if: ${condition} }`);
      const mayBeNull = member.relation !== undefined || member.member.column?.nullable;
      for (const each of known)
        this.collect(each.model, each.scope, {
          entries: to.entries,
          prefix: to.prefix + member.inlinePrefix,
          at: this.withGroupsOf(each.scope, below),
          conditions,
          optional: inner.length > 1 || mayBeNull ? ['true'] : [...optional],
          inlining,
        });
    }
  }

  private valuesOf(member: MemberPlan, owner: ObjectPlan, below: string): ValueSchemas {
    const { call, route } = this.project;
    const objectsOf = (plans: readonly ObjectPlan[]): JsonSchema[] =>
      plans.map((plan) => ({ $ref: plan.veto === undefined ? this.typeOf(plan, below) : 'never' }));
    return new ValueSchemas(member, owner, {
      onCycle: call.onCycle,
      route,
      objectsOf,
      referenceOf: (plan) => objectsOf([plan]),
      ifCycle: ({ model }, schemasOf) => {
        const schemas = schemasOf();
        if (schemas.length === 0) return [];
        return [
          { $ref: `IfCycle<${below}, ${literalOf(this.nameOf(model))}, ${typeOf(union(...schemas))}>` },
        ];
      },
    });
  }

  /** The type that is `true` where the member's key may be absent. */
  private optionalOf(plan: MemberPlan, owner: ObjectPlan, schema: JsonSchema, at: string): string {
    if (isAlwaysWritten(plan, owner)) return plan.subset ? 'Unloaded<At>' : 'false';
    if (isDeclaredResult(plan, schema)) return plan.needs.length > 0 ? 'Unloaded<At>' : 'false';
    if (!isAlwaysLoaded(plan, owner, undefined, this.project.route, () => false)) return 'true';
    // A relation is passed over only on a way that has met its class already.
    const { declared } = plan.valuePlan;
    const family = declared ? this.project.models.familyOf(declared) : [];
    return `Unloaded<${at}, ${unionOf(family.map((model) => literalOf(this.nameOf(model))))}>`;
  }

  private withGroupsOf(scope: Scope, at: string): string {
    const groups = this.project.fixedGroupsOf(scope);
    return groups ? `WithGroups<${at}, ${unionOf(groups.map(literalOf))}>` : at;
  }
}

function conditionsOf({ needs, hiddenBy }: Variant, at: string): string[] {
  return [
    ...needs.map((groups) => `In<${at}, ${unionOf(groups.map(literalOf))}>`),
    ...(hiddenBy.length > 0 ? [`NotIn<${at}, ${unionOf(hiddenBy.map(literalOf))}>`] : []),
  ];
}

/** A callback with the option `type` is taken at its word. */
function isDeclaredResult({ member, guards, finish, valuePlan }: MemberPlan, schema: JsonSchema): boolean {
  return (
    member.kind === 'virtual' &&
    member.rules.exactType !== undefined &&
    !valuePlan.declared &&
    schema !== ANY &&
    guards.length + finish.length === 0
  );
}
