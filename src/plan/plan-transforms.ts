import type { Transformer } from '../contract/context';
import { DefinitionError } from '../errors/serializer-error';
import { quote, suggest } from '../errors/wording';
import { labelOf } from '../metadata/model';
import type { MemberModel } from '../metadata/model';
import { PLANNED_TRANSFORMERS, VALUE_TRANSFORMERS } from '../values/named-transformers';
import { classTransformerSteps } from './class-transformer/values';
import type { Finish, Scope, TransformStep } from './plan';
import { USUAL } from './views/shape';
import type { WriteMode } from './views/shape';

/** What happens to a member's value between reading and writing. */
export interface MemberSteps {
  readonly transforms: readonly TransformStep[];
  /** How to write the value after the transforms. It is never `'transformer'`: that has become one of `transforms`. */
  readonly mode: WriteMode;
  readonly asId: boolean;
  readonly finish: readonly Finish[];
}

/** The member's own transforms come first, so that a view cannot get round one that masks a value. */
export function planTransforms(
  member: MemberModel,
  asked: WriteMode,
  location: string,
  scope: Scope,
): MemberSteps {
  const fail = (problem: string): DefinitionError => new DefinitionError(`${location}: ${problem}`);
  const chain = [...member.transforms, ...(asked.kind === 'transformer' ? [asked.name] : [])];
  const rest = asked.kind === 'transformer' ? USUAL : asked;
  const { transformers } = scope.planner.world.registry;
  const isPlanned = (step: unknown): step is string =>
    typeof step === 'string' && PLANNED_TRANSFORMERS.includes(step) && !transformers.has(step);

  const planned = chain.find(isPlanned);
  if (
    planned !== undefined &&
    (chain.some((step, at) => step !== planned && at > chain.indexOf(planned)) || rest !== USUAL)
  ) {
    throw fail(`Nothing can follow the transformer ${quote(planned)} of ${labelOf(member)}.`);
  }

  const stepOf = (step: string | Transformer): TransformStep => {
    const transform =
      typeof step === 'string' ? (transformers.get(step) ?? VALUE_TRANSFORMERS.get(step)) : step;
    if (transform) {
      return {
        transform,
        perRow: typeof step === 'string' && member.type !== undefined,
        takesUndefined: false,
        isBuiltIn: typeof step === 'string' && !transformers.has(step),
      };
    }
    const known = [...PLANNED_TRANSFORMERS, ...VALUE_TRANSFORMERS.keys(), ...transformers.keys()];
    const advice =
      member.type && asked.kind === 'transformer' ? ` To pick a member, write { ${asked.name}: true }.` : '';
    throw fail(`There is no transformer ${quote(step as string)}.${suggest(step as string, known)}${advice}`);
  };

  // On a relation, `'id'` writes the id, which a foreign key can supply. Otherwise `'id'` and `'title'` just read the
  // member of that name.
  const reads = planned === 'title' || (planned === 'id' && !member.relation) ? planned : undefined;
  const fallback = { location, default: undefined };
  return {
    transforms: [
      ...classTransformerSteps(member, scope),
      ...chain.filter((step) => !isPlanned(step)).map(stepOf),
    ],
    mode: reads ? { kind: 'path', steps: [reads], each: true, then: USUAL, fallback } : rest,
    asId: planned === 'id' && !reads,
    finish: planned === 'values' ? [member.mapped?.many ? 'valuesOfEach' : 'values'] : [],
  };
}
