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
type Shown<Table> = { [Key in keyof Keys<Table>]: string extends Key ? Json : Value<Table[Key & keyof Table]> };
type Keys<Table> = { [Key in keyof Table & string as IfAlways<Presence<Table[Key]>, Key>]: unknown } & {
  [Key in keyof Table & string as "maybe" extends Presence<Table[Key]> ? Key : never]?: unknown;
} & { [Key in keyof Table & symbol as IfAlways<Presence<Table[Key]>, string>]: unknown };
/** A table has this entry if its object inlines one whose keys are not known. */
declare const others: unique symbol;
type IfAlways<Is, Key> = "maybe" extends Is ? never : "always" extends Is ? Key : never;
type Presence<Entry> = Entry extends unknown ? (false extends Entry["if" & keyof Entry] ? never : true extends Entry["optional" & keyof Entry] ? "maybe" : "always") : never;
type Value<Entry> = Entry extends unknown ? (false extends Entry["if" & keyof Entry] ? never : Entry["is" & keyof Entry]) : never;

/** What is written of an entity that a call is given, and of a row that it finds. */
type Result<IsNarrowed, OfValue, OfRow = OfValue> = { value: Root<OfValue, IsNarrowed>; row: Root<OfRow, IsNarrowed> };
/** A root is spelt out, for the reader. The objects inside keep their names, or a declaration of it would never end. */
type Root<T, IsNarrowed> = T extends readonly unknown[] ? T : T extends object ? Flat<IsNarrowed extends true ? Narrowed<T> : T> : T;
type Flat<T> = string extends keyof T ? T : { [Key in keyof T]: T[Key] } & {};
/** What may be left of a value when a client picks its fields. */
type Narrowed<T> = T extends readonly (infer Item)[] ? ([Json] extends [Item] ? T : Narrowed<Item>[]) : T extends object ? (string extends keyof T ? JsonObject : Some<T>) : T;
type Some<T> = { [Key in keyof T]?: Narrowed<T[Key]> };`;
