export { Serialize } from './serialize';
export { SerializerInterceptor } from './serializer-interceptor';
export { SerializerModule } from './serializer-module';

export type { RouteHow } from './route';
export type { SerializerModuleOptions } from './serializer-module';
