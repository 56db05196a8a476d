export { Serializer } from './serializer';

export { annotate } from './decorators/annotate';
export { PostDeserialize, PostSerialize, PreSerialize } from './decorators/hooks';
export { ReadOnly, Writable } from './decorators/input';
export { AccessorOrder, Discriminator, Inline, SerializedName } from './decorators/layout';
export { Accessor, AsId, Needs, Transform, Type, VirtualProperty } from './decorators/values';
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
} from './decorators/visibility';
export { XmlAttribute, XmlList, XmlRoot, XmlValue } from './decorators/xml';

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
  AsyncOptions,
  Context,
  DeserializeOptions,
  ExclusionStrategy,
  How,
  SerializeOptions,
  StreamOptions,
} from './contract/context';
export type { ClassMetadata, PropertyMetadata } from './contract/metadata';
export type { Limits, SerializerSettings } from './contract/settings';
export type { Json, JsonObject } from './contract/types';
export type { InputIssue, IssueCode } from './errors/input-error';
export type { ErrorCode } from './errors/serializer-error';
export type { Explanation } from './schema/explain';
export type { JsonSchema, OpenApiSchema } from './schema/json-schema';
export type { From, Output, View } from './views/view-types';
export type { Position, Visitor } from './visitors/visitor';
