export { Serialize } from './serialize';
export { SerializerInterceptor } from './serializer-interceptor';
export { SerializerModule } from './serializer-module';
