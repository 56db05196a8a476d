import { remember } from '../../contract/memo';
import { isList, isObject } from '../../contract/objects';
import { type Draft, InputPass, textOfPath } from '../input-pass';
import type { InputField, InputPlan } from '../input-plan';
import { draftOf, passesStrategies, pathOfField, slotOf } from '../slot';
import { Preview } from './preview';

/** An object that a validator's path has reached. */
interface Place {
  readonly draft: Draft;
  /** Whether the call creates it, or the entity that it is embedded in. */
  readonly isNew: boolean;
}

const fieldsOfPlans = new WeakMap<InputPlan, Map<string, InputField>>();

/**
 * Turns a validator's path, such as `address.zipCode`, into the client's, such as `address.zip_code`. It gives
 * `undefined` for a member that this call may not write or, in an update, that the body did not change. An issue
 * there would judge or quote what is stored.
 */
export function clientPathOf(
  names: readonly string[],
  root: Draft,
  preview: Preview,
  pass: InputPass,
): string | undefined {
  const inObject = ({ draft, isNew }: Place, [name, ...rest]: readonly string[]): string | undefined => {
    if (name === undefined) return textOfPath(draft.at);
    const field = writableByName(draft.plan).get(name);
    if (!field || !passesStrategies(field, draft)) return undefined;
    const at = pathOfField(field, draft.at);
    const isJudged = isNew || preview.changeOf(draft, field) !== undefined;
    if (field.kind === 'value') return isJudged ? textOfPath(at, rest) : undefined;

    const value = preview.valueOf(draft, field);
    const [index, below] = isList(value) ? [rest[0], rest.slice(1)] : [undefined, rest];
    const inner = pass.drafts?.get(isList(value) ? value[Number(index)] : value);
    const isEmbedded = field.member.kind === 'embedded';
    if (inner) return inObject({ draft: inner, isNew: inner.isNew || (isEmbedded && isNew) }, below);
    if (isEmbedded && isNew && isObject(value) && !isList(value)) {
      const slot = {
        ...slotOf(field, draft),
        openedByParent: field.openedBy !== undefined,
        keepsPrimaryKey: false,
      };
      return inObject({ draft: draftOf(slot.model, value, slot, at), isNew }, rest);
    }
    // What lies inside a row that the body only points to is not the client's.
    return isJudged && below.length === 0 ? textOfPath(at, index === undefined ? [] : [index]) : undefined;
  };
  return inObject({ draft: root, isNew: root.isNew }, names);
}

/** A validator may name a member by its property or by its key. Where the two clash, the property counts. */
function writableByName(plan: InputPlan): Map<string, InputField> {
  return remember(fieldsOfPlans, plan, () => {
    const byKey = plan.writable.map((field) => [field.key, field] as const);
    return new Map([...byKey, ...plan.writable.map((field) => [field.member.name, field] as const)]);
  });
}
