/** The types with which a generated file reads its own tables. They stand in that file, so it outlasts an upgrade. */
export const PRELUDE = `/** Where an object stands: the groups that apply, whether the call loads relations, and the classes around it. */
type Place = { groups: unknown; loads: unknown; above: unknown };
type PlaceOf<Groups, Loads, Above> = { groups: Groups; loads: Loads; above: Above };
type Below<P extends Place, Class> = PlaceOf<P["groups"], P["loads"], P["above"] | Class>;
type WithGroups<P extends Place, Groups> = PlaceOf<Groups, P["loads"], P["above"]>;

type In<P extends Place, Groups> = [P["groups"] & Groups] extends [never] ? false : true;
type NotIn<P extends Place, Groups> = [P["groups"] & Groups] extends [never] ? true : false;
/** A synchronous call loads nothing, and an async one may not go back to a class that it came through. */
type Unloaded<P extends Place, Class = never> = [P["loads"], P["above"] & Class] extends [true, never] ? false : true;
/** What an object is written as when it is inside itself. */
type IfCycle<P extends Place, Class, Written> = Class extends P["above"] ? Written : never;

/** The object that a table describes. A member is there if its "if" is true and nothing else. */
type Shown<Table> = Flat<
  { [Key in keyof Table & string as Presence<Table[Key]> extends "always" ? Key : never]: Value<Table[Key]> } & {
    [Key in keyof Table & string as Presence<Table[Key]> extends "maybe" ? Key : never]?: Value<Table[Key]>;
  } & { [Key in keyof Table & symbol as Presence<Table[Key]> extends "never" ? never : string]: Json }
>;
/** A table has this entry if its object inlines one whose keys are not known. */
declare const others: unique symbol;
type Presence<Entry> = [Extract<Entry, { if: true }>] extends [never] ? "never" : true extends Optional<Entry> ? "maybe" : "always";
type Optional<Entry> = Entry extends { if: true; optional: infer Is } ? Is : false;
type Value<Entry> = Entry extends { if: true; is: infer Type } ? Type : never;
type Flat<T> = { [Key in keyof T]: T[Key] } & {};`;
