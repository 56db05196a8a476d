export { Serializer } from './serializer';

export { annotate } from './decorators/annotate';
export { PostDeserialize, PostSerialize, PreSerialize } from './decorators/hooks';
export { Parse, ReadOnly, Writable } from './decorators/input';
export { AccessorOrder, Discriminator, Inline, SerializedName } from './decorators/layout';
export { Selected } from './decorators/selected';
export { Average, Count, Exists, Highest, Lowest, Related, Sum } from './decorators/subsets';
export { Accessor, AsId, Needs, Reads, Transform, Type, VirtualProperty } from './decorators/values';
export {
  Exclude,
  ExclusionPolicy,
  Expose,
  Groups,
  MaxDepth,
  NestedGroups,
  Since,
  SkipWhenEmpty,
  Until,
  Visible,
} from './decorators/visibility';
export { XmlAttribute, XmlElement, XmlList, XmlNamespace, XmlRoot, XmlValue } from './decorators/xml';

export { average, compute, count, exists, highest, lowest, related, sum } from './views/derived';
export { byClass, from, view } from './views/view';

export { DepthExclusionStrategy } from './exclusion/depth-exclusion-strategy';
export { FieldsExclusionStrategy } from './exclusion/fields-exclusion-strategy';
export { GroupsExclusionStrategy } from './exclusion/groups-exclusion-strategy';
export { VersionExclusionStrategy } from './exclusion/version-exclusion-strategy';

export { SKIP } from './contract/types';
export { InputError } from './errors/input-error';
export { DefinitionError, SerializerError } from './errors/serializer-error';
export { kebabCase, snakeCase } from './metadata/naming';

export type {
  AnyView,
  AsyncOptions,
  Compute,
  Condition,
  Context,
  CsvOptions,
  ExclusionStrategy,
  FormatOptions,
  How,
  Page,
  PageOptions,
  Paths,
  RootType,
  SerializeOptions,
  StreamOptions,
  Transformer,
} from './contract/context';
export type { StandardResult, StandardSchema } from './contract/standard-schema';
export type {
  BeforeContext,
  DescribeOptions,
  QuerySchemaOptions,
  DeserializeOptions,
  InputSchemaOptions,
  RowWhere,
  ValidationIssue,
  Validator,
  WriteOptions,
} from './contract/input';
export type {
  ClassMetadata,
  PropertyMetadata,
  RelationMetadata,
  XmlElementOptions,
  XmlMetadata,
} from './contract/metadata';
export type { Limits, Naming, SerializerSettings } from './contract/settings';
export type {
  Class,
  EntityType,
  FindTarget,
  Json,
  JsonObject,
  SerializerData,
  Version,
} from './contract/types';
export type { ClassOrMemberDecorator, MemberDecorator } from './decorators/decorator';
export type { Batch, IdOptions, Parser, Setter } from './decorators/rules';
export type { CountOptions, RelatedOptions, Where, WhereFunction } from './decorators/subset-rule';
export type { ItemType, TypeOptions } from './decorators/value-type';
export type { InputIssue, IssueCode } from './errors/input-error';
export type { ErrorCode } from './errors/serializer-error';
export type { PostSerializeListener, PreSerializeListener } from './handlers/registry';
export type { Deserialized } from './input/deserialize';
export type { StreamSource } from './calls/methods/readable';
export type { FindOptions } from './orm/typeorm/find-options';
export type { Explanation, Explanations } from './schema/explain';
export type { WholeEntities } from './schema/explain-whole-entities';
export type { JsonSchema, OpenApiSchema } from './contract/json-schema';
export type { ComputeOptions } from './views/derived';
export type { GeneratedClasses, GeneratedGroups, GeneratedResults } from './views/group-types';
export type { FromOptions } from './views/parse-shape';
export type { Viewed } from './views/result-types';
export type { Derived, From, Output, View, ViewOptions } from './views/view-types';
export type { Position, Visitor } from './visitors/visitor';
