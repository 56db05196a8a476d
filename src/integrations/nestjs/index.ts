export { Serialize } from './serialize';
export { SerializerInterceptor } from './serializer-interceptor';
export { SerializerModule } from './serializer-module';

export type { RouteHow } from './serialize';
export type { SerializerModuleOptions } from './serializer-module';
