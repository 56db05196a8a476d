import { types } from 'node:util';
import { once, remember } from '../contract/memo';
import { isIterable, isObject, isPlainObject, isScalarObject, isThenable } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { Class } from '../contract/types';
import { DefinitionError, SerializerError } from '../errors/serializer-error';
import { quote } from '../errors/wording';
import { labelOf } from '../metadata/model';
import type { ClassModel, MemberModel } from '../metadata/model';
import { refuseRawRow } from '../metadata/raw-rows';
import { tagOf } from './class-transformer/discriminator';
import { emptiesTypedObjects } from './class-transformer/hiding';
import { looksAtOwner } from './class-transformer/values';
import { refuseLostSource } from './copies/mapped-types';
import { modelOfDto } from './copies/plain-copies';
import { isCopyOf, sharesMember } from './copies/type-resolver';
import type { EntityForm, MemberPlan, ObjectPlan, Scope, ValuePlan } from './plan';
import type { TypeTree, World } from './plan-options';
import { TO_JSON_RESULT, TRANSFORM_RESULT, USUAL } from './views/shape';
import type { PathMode } from './views/shape';
import { caseOf, viewCovers } from './views/shape-lookup';
import { hidesEnvelopeKey } from './visibility/own-properties';

export interface ValuePlanParts {
  readonly world: World;
  readonly member?: MemberModel;
  readonly key?: string;
  readonly inlinePrefix?: string;
  readonly hop: boolean;
  readonly form: EntityForm;
  readonly path?: PathMode;
  /** Made on first use, so that a recursive class needs only the plans that its data reaches. */
  readonly scope: () => Scope;
  readonly type?: TypeTree;
  /** `type` is only a guess from a view: a plain object that has none of its members is an envelope. */
  readonly guessed?: boolean;
  /** The DTO that the rows of `type` are written as. */
  readonly dto?: ClassModel | undefined;
  /** The class that class-transformer would show any object as, given the object that holds it. */
  readonly shownAs?: (owner: unknown) => unknown;
  readonly planStep?: (valuePlan: ValuePlan, isCollection: boolean) => MemberPlan;
}

export class LazyValuePlan implements ValuePlan {
  readonly member: MemberModel | undefined;
  readonly key: string | undefined;
  readonly inlinePrefix: string | undefined;
  readonly hop: boolean;
  readonly form: EntityForm;
  readonly path: PathMode | undefined;
  private readonly scopeOnce: () => Scope;
  private readonly declaredOnce = once(() => this.findDeclared());
  private readonly untypedOnce = once(() => this.makeUntyped());
  private readonly usualScope = once(() => this.scope.with({ mode: USUAL }));
  private readonly derived = new Map<unknown, ValuePlan | MemberPlan>();

  constructor(private readonly parts: ValuePlanParts) {
    this.member = parts.member;
    this.key = parts.key;
    this.inlinePrefix = parts.inlinePrefix;
    this.hop = parts.hop;
    this.form = parts.form;
    this.path = parts.path;
    this.scopeOnce = once(parts.scope);
    Object.freeze(this);
  }

  get scope(): Scope {
    return this.scopeOnce();
  }

  get declared(): ClassModel | undefined {
    return this.declaredOnce();
  }

  get dependsOnOwner(): boolean {
    return this.member !== undefined && looksAtOwner(this.member);
  }

  get untyped(): ValuePlan {
    return this.untypedOnce();
  }

  modelOf(value: Dictionary, owner: unknown): ClassModel | undefined {
    const own = this.parts.world.resolver.ownModel(value);
    const model = this.namedModelOf(value, own, owner);
    return !model || model.mapping || own.mapping ? model : modelOfDto(value, model, own, this.scope);
  }

  private namedModelOf(value: Dictionary, own: ClassModel, owner: unknown): ClassModel | undefined {
    const { resolver } = this.parts.world;
    const found = own.hasRules ? this.checked(own) : this.undescribedModel(value, own);
    const model = found && this.asDto(found);
    const shownAs = this.parts.shownAs && this.describe(this.parts.shownAs(owner));
    if (!shownAs || model?.lineage.includes(shownAs.target)) return model;
    // An object with a `toJSON` and none of the class's members is a value, such as an id.
    const hasKeys =
      model !== undefined ||
      (isRecord(value) && (typeof value.toJSON !== 'function' || isCopyOf(value, shownAs)));
    return hasKeys ? resolver.recastModel(model ?? own, shownAs) : undefined;
  }

  planOf(model: ClassModel, value: object, wasPassedOn = false): ObjectPlan {
    const { scope } = this;
    // A transformer that returns entities as they are, as a filter does, has them written in the usual way.
    const isWhole =
      scope.mode.kind === 'transformResult' &&
      (wasPassedOn || this.parts.world.resolver.ownModel(value).hasRules);
    return (isWhole ? this.usualScope() : scope).planOf(model);
  }

  toJsonResultPlanOf(model: ClassModel): ObjectPlan {
    return this.scope.with({ mode: TO_JSON_RESULT }).planOf(model);
  }

  forHandlerResult(model: ClassModel): ValuePlan {
    const scope = (): Scope => this.scope.with({ mode: TRANSFORM_RESULT });
    return remember(this.derived, model, () =>
      this.derive({ type: model.class ?? model.target, scope }),
    ) as ValuePlan;
  }

  plans(): readonly ObjectPlan[] {
    const { scope } = this;
    const declared = this.describe(this.parts.shownAs?.(undefined)) ?? this.declared;
    const family = declared ? this.parts.world.models.familyOf(declared) : [];
    return family
      .filter((model) => viewCovers(model, scope))
      .map((model) => scope.planOf(declared === this.declared ? this.asDto(model) : model));
  }

  planOfInstance(model: ClassModel): ObjectPlan | undefined {
    const shownAs = this.describe(this.parts.shownAs?.(undefined));
    const isRecast =
      this.dependsOnOwner || (shownAs !== undefined && !model.lineage.includes(shownAs.target));
    return isRecast || !viewCovers(model, this.scope) ? undefined : this.scope.planOf(this.asDto(model));
  }

  forRowsOf(model: ClassModel): ValuePlan {
    if (model.class) return this;
    const dto = this.parts.guessed ? undefined : this.declared;
    const make = (): ValuePlan => this.derive({ type: model.target, dto, scope: () => this.scope });
    return remember(this.derived, model.mapping, make) as ValuePlan;
  }

  inside(key: string, envelope: object): ValuePlan | undefined {
    const { type } = this.parts;
    if (hidesEnvelopeKey(key, envelope, this.member, this.scope)) return undefined;
    if (types.isMap(envelope) && (this.declared ?? this.parts.shownAs)) return this;
    if (emptiesTypedObjects(this.scope)) {
      if (this.parts.shownAs) return undefined;
      if (types.isMap(envelope))
        return remember(this.derived, Map, () => this.derive({ shownAs: () => Map })) as ValuePlan;
    }
    const inner = typeof type === 'object' ? type.get(key) : undefined;
    if (inner === undefined) return this.untyped;
    return remember(this.derived, key, () => this.derive({ type: inner })) as ValuePlan;
  }

  dataStep(isCollection: boolean): MemberPlan {
    return remember(
      this.derived,
      isCollection,
      () => this.parts.planStep?.(this, isCollection) as MemberPlan,
    ) as MemberPlan;
  }

  /**
   * Pairs the object's class with the DTO that `type` or `@Type` names, so the rules of both apply. A class that was
   * only guessed from a view is no DTO, and neither is the entity that a relation leads to.
   */
  private asDto(model: ClassModel): ClassModel {
    const { world, guessed, member, type } = this.parts;
    if (type === undefined || guessed) return model;
    if (this.parts.dto) return world.resolver.dtoModel(model, this.parts.dto);
    // The base class of class-transformer's discriminator is no DTO: each subtype follows its own rules.
    if (member && member.type === undefined && tagOf(member)) return model;
    const isTypeOfMember = member?.dto !== undefined && type === member.type;
    if (typeof type !== 'object') refuseLostSource(isTypeOfMember ? member.dto : type, model);
    return world.resolver.dtoModel(model, isTypeOfMember ? this.describe(member.dto) : this.declared);
  }

  private checked(own: ClassModel): ClassModel {
    if (typeof this.parts.type !== 'object') return own;
    throw new DefinitionError(
      `The type option describes an envelope, but ${own.name} is a class with rules. Put @Type on its members.`,
    );
  }

  private undescribedModel(value: Dictionary, own: ClassModel): ClassModel | undefined {
    const { resolver, views } = this.parts.world;
    const plain = isPlainObject(value);
    const marked = plain && !this.member?.column ? resolver.markedModel(value) : undefined;
    if (marked) return marked;

    const { declared } = this;
    const { type } = this.parts;
    if (plain && !this.member?.column && typeof type !== 'object') refuseLostSource(type, own);
    if (declared && plain && !this.member?.column) this.checkCopy(value, declared);
    if (
      declared &&
      isRecord(value) &&
      (this.parts.guessed ? sharesMember(value, declared) : isCopyOf(value, declared))
    ) {
      return resolver.copyModel(value, declared);
    }
    if (plain && this.member?.relation && !declared && type !== undefined) throw this.unknownTarget();
    if (this.scope.mode.kind !== 'shape' && views.size === 0) return undefined;
    const shaped = caseOf(own, this.scope);
    return shaped && (shaped.case.target !== undefined || isRecord(value)) ? own : undefined;
  }

  /** Throws for a plain object that is clearly not what `type` says, rather than writing `{}` or all of it. */
  private checkCopy(value: Dictionary, declared: ClassModel): void {
    const { world, guessed } = this.parts;
    for (const model of [declared, ...declared.pairedClasses])
      refuseRawRow(value, model, world.models.catalog);
    if (!world.strictMode.isOn || this.member || guessed || declared.columns.length === 0) return;
    const key = Object.keys(value).find((each) => isObject(value[each]));
    if (key === undefined || world.models.familyOf(declared).some((each) => sharesMember(value, each)))
      return;
    throw new SerializerError(
      'INVALID_VALUE',
      `The option type names ${declared.name}, but the object has none of its members. If it is an envelope, ` +
        `say where they are, as in type: { ${quote(key)}: ${declared.name} }.`,
    );
  }

  private findDeclared(): ClassModel | undefined {
    const { type, world } = this.parts;
    if (type === undefined || typeof type === 'object') return undefined;
    const model = world.models.of(type);
    return model.hasRules || (typeof type !== 'string' && caseOf(model, this.scope)?.case.target)
      ? model
      : undefined;
  }

  private describe(type: unknown): ClassModel | undefined {
    const model = typeof type === 'function' ? this.parts.world.models.of(type as Class) : undefined;
    return model?.hasRules ? model : undefined;
  }

  private makeUntyped(): ValuePlan {
    const { type, shownAs } = this.parts;
    return type === undefined && !shownAs ? this : this.derive({ type: undefined });
  }

  /**
   * A variant of this plan, as for a value inside an envelope. There, classes that the root's view does not cover are
   * allowed too.
   */
  private derive(changes: Partial<ValuePlanParts>): ValuePlan {
    const scope = (): Scope => {
      const { mode } = this.scope;
      const atRoot = this.member === undefined && mode.kind === 'shape';
      return atRoot ? this.scope.with({ mode: { ...mode, lenient: true } }) : this.scope;
    };
    return new LazyValuePlan({
      ...this.parts,
      guessed: false,
      dto: undefined,
      shownAs: undefined,
      scope,
      ...changes,
    });
  }

  private unknownTarget(): DefinitionError {
    return new DefinitionError(
      `${labelOf(this.member as MemberModel)} leads to an entity that is not known, so its rules cannot be ` +
        'applied to a plain object. Give the serializer a dataSource that lists it.',
    );
  }
}

function isRecord(value: Dictionary): boolean {
  return isPlainObject(value)
    ? !isThenable(value)
    : !isIterable(value) && !isScalarObject(value) && !isThenable(value);
}
