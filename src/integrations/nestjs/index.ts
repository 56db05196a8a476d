export { Deserialize } from './deserialize';
export { Serialize } from './serialize';
export { SerializerInterceptor } from './serializer-interceptor';
export { SerializerModule } from './serializer-module';

export type { BodyOptions, BodyOptionsFunction } from './deserialize';
export type { RouteHow } from './route';
export type { SerializerModuleOptions } from './serializer-module';
