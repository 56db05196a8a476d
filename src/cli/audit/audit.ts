import { remember } from '../../contract/memo';
import type { ClassModel } from '../../metadata/model';
import type { Guard, MemberPlan, ObjectPlan } from '../../plan/plan';
import { type Report, signatureOf } from '../output-file';
import type { Project } from '../project';
import { type Access, accessTo, type Grant, partsOf, type Write } from './access';
import { warningsAbout } from './warnings';

const HEADER = `# ${signatureOf('audit')}: the groups that read and write each member. "a+b" needs both.`;

export function auditOf(project: Project): Report {
  const audits = project.entities.map((model) => ({ model, members: accessTo(model, project) }));
  const sections = audits.map(({ model, members }) =>
    [
      plain(model.name) + marked(marksOfClass(model, project)),
      ...members.map((each) => lineOf(model, each, project)),
    ].join('\n'),
  );
  return {
    text: `${[HEADER, ...sections].join('\n\n')}\n`,
    remarks: audits.flatMap(({ model, members }) => warningsAbout(model, members, project)),
  };
}

function lineOf(model: ClassModel, { path, read, write }: Access, project: Project): string {
  const parts = [
    read.length > 0 && `read: ${grantsOf(read, (plan) => marksOfShown(plan, project))}`,
    write.length > 0 && `write: ${grantsOf(write, marksOfWritable)}`,
  ].filter(Boolean);
  return `${plain(model.name)}.${plain(path)}  ${parts.join('  ') || 'hidden'}`;
}

/** Groups with the same marks stand together, as in `detail, list [as id]`. */
function grantsOf<How>(grants: readonly Grant<How>[], marksOf: (how: How) => unknown[]): string {
  const byMarks = new Map<string, string[]>();
  for (const { groups, how } of grants)
    remember(byMarks, marked(marksOf(how)), () => []).push(groups.map(plain).join('+') || 'any group');
  return [...byMarks].map(([marks, groups]) => groups.join(', ') + marks).join('; ');
}

function marksOfClass(model: ClassModel, project: Project): unknown[] {
  const plan = project.asking([]).planOf(model);
  return [
    model.visible.length > 0 && 'row rule',
    model.visible.some(({ writeWhere }) => writeWhere) && 'write rule',
    ...marksOfObject(plan),
  ];
}

function marksOfObject(plan: ObjectPlan): unknown[] {
  return [
    ...marksOfHiding(plan.guards, plan.model),
    plan.layout === 'toJson' && 'written by toJSON',
    plan.handler && 'written by a handler',
    plan.postHooks.length > 0 && 'a hook may add keys',
    plan.planOwnProperty && 'shows undeclared properties',
  ];
}

function marksOfShown(shown: MemberPlan, project: Project): unknown[] {
  const { member, key, inlinePrefix, guards, masks, valuePlan } = shown;
  const { form, scope, declared } = valuePlan;
  const inside =
    declared && form.kind === 'object' && member.rules.nestedGroups && project.fixedGroupsOf(scope);
  return [
    inlinePrefix === undefined ? key !== member.name && `named ${plain(key)}` : 'inlined',
    ...marksOfHiding(guards, member),
    masks.some(({ effect }) => effect === 'replaces') && 'transformed',
    member.relation && form.kind !== 'object' && `as ${form.kind}`,
    inside && `inside: ${inside.map(plain).join('+')}`,
    ...partsOf(shown).flatMap(marksOfObject),
  ];
}

function marksOfHiding(guards: readonly Guard[], { excludes }: Pick<ClassModel, 'excludes'>): unknown[] {
  return [
    guards.some(({ kind }) => kind === 'condition') && 'condition',
    guards.some(({ kind }) => kind === 'strategy') && 'strategy',
    ...excludes.flatMap(({ groups = [] }) => groups.map((group) => `not with ${plain(group)}`)),
  ];
}

function marksOfWritable({ member, owner, isPrimaryKey, onlyIfNested }: Write): unknown[] {
  const rule = member.rules.writable ?? owner.writable;
  return [
    rule?.if && 'condition',
    rule?.nested && 'nested',
    onlyIfNested ? 'new nested rows only' : isPrimaryKey && 'new rows only',
  ];
}

function marked(marks: readonly unknown[]): string {
  const given = [...new Set(marks)].filter((mark) => typeof mark === 'string');
  return given.length > 0 ? ` [${given.join(', ')}]` : '';
}

/** A name that could be taken for a part of the layout is quoted. */
function plain(name: string): string {
  return /^[\p{L}\p{N}_$.:-]+$/u.test(name) ? name : JSON.stringify(name);
}
