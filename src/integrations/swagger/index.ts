export { addSchemas } from './add-schemas';
export { ApiDeserialized, ApiSerialized } from './decorators';
export type { ApiDeserializedOptions, ApiSerializedOptions } from './decorators';
