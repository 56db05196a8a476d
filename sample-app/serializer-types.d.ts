// Written by "typeorm-serializer types". Run it again rather than edit this file.
/* eslint-disable */
import type { Json, JsonObject } from "typeorm-serializer";

interface ArticleMembers<At extends Place> {
  id: { if: In<At, "detail" | "list">; is: number };
  title: { if: In<At, "detail" | "list">; is: string };
  content: { if: In<At, "detail">; is: string };
  createdAt: { if: In<At, "detail" | "list">; is: string };
  version: { if: In<At, "detail">; is: number };
  author: { if: In<At, "detail" | "list">; optional: Unloaded<At, "User">; is: Shown<UserMembers<Below<At, "Article">>> | IfCycle<Below<At, "Article">, "User", Shown<UserKey<Below<At, "Article">>>> };
  country: { if: In<At, "detail" | "list">; optional: Unloaded<At, "Country">; is: string | null };
  comments: { if: In<At, "detail">; optional: Unloaded<At, "Comment">; is: Array<Shown<CommentMembers<Below<At, "Article">>> | IfCycle<Below<At, "Article">, "Comment", Shown<CommentKey<Below<At, "Article">>>>> };
  commentCount: { if: In<At, "list">; optional: Unloaded<At>; is: number };
  latestComments: { if: In<At, "list">; optional: Unloaded<At, "Comment">; is: Array<Shown<CommentMembers<Below<At, "Article">>> | IfCycle<Below<At, "Article">, "Comment", Shown<CommentKey<Below<At, "Article">>>>> };
  permissions: { if: In<At, "detail">; optional: true; is: Json };
}

interface CommentKey<At extends Place> {
  id: { if: In<At, "detail" | "list">; is: number };
}

interface CommentMembers<At extends Place> {
  id: { if: In<At, "detail" | "list">; is: number };
  body: { if: In<At, "detail" | "list">; is: string };
  author: { if: In<At, "detail" | "list">; optional: Unloaded<At, "User">; is: Shown<UserMembers<WithGroups<Below<At, "Comment">, "list">>> | IfCycle<Below<At, "Comment">, "User", Shown<UserKey<WithGroups<Below<At, "Comment">, "list">>>> };
  article: { if: In<At, "list">; optional: true; is: number };
}

interface CountryMembers<At extends Place> {
  code: { if: In<At, "detail" | "list">; is: string };
  name: { if: In<At, "detail" | "list">; is: string };
}

interface UserKey<At extends Place> {
  id: { if: In<At, "detail" | "list">; is: number };
}

interface UserMembers<At extends Place> {
  id: { if: In<At, "detail" | "list">; is: number };
  name: { if: In<At, "detail" | "list">; is: string };
  email: { if: In<At, "detail">; optional: true; is: string };
  country: { if: In<At, "detail">; optional: Unloaded<At, "Country">; is: string };
}

declare module "typeorm-serializer" {
  interface GeneratedGroups {
    Default: true;
    detail: true;
    list: true;
  }
  interface GeneratedClasses {
    Article: { class: import("./entities/article.js").Article; mark: $Article };
    Comment: { class: import("./entities/comment.js").Comment; mark: $Comment };
    Country: { class: import("./entities/country.js").Country; mark: $Country };
    User: { class: import("./entities/user.js").User; mark: $User };
  }
  interface GeneratedResults<Groups, Loads, IsNarrowed> {
    Article: Result<IsNarrowed, Shown<ArticleMembers<PlaceOf<Groups, Loads, never>>> | undefined>;
    Comment: Result<IsNarrowed, Shown<CommentMembers<PlaceOf<Groups, Loads, never>>> | undefined>;
    Country: Result<IsNarrowed, Shown<CountryMembers<PlaceOf<Groups, Loads, never>>>>;
    User: Result<IsNarrowed, Shown<UserMembers<PlaceOf<Groups, Loads, never>>>>;
  }
}

// A private member that exists only in types tells a class from its copies, and from others of the same shape.
declare class $Article { private "serializer:Article"?: never }
declare module "./entities/article.js" { interface Article extends $Article {} }
declare class $Comment { private "serializer:Comment"?: never }
declare module "./entities/comment.js" { interface Comment extends $Comment {} }
declare class $Country { private "serializer:Country"?: never }
declare module "./entities/country.js" { interface Country extends $Country {} }
declare class $User { private "serializer:User"?: never }
declare module "./entities/user.js" { interface User extends $User {} }

/** Where an object stands: the groups that apply, whether the call loads relations, and the classes around it. */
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
type Some<T> = { [Key in keyof T]?: Narrowed<T[Key]> };
