import { Module } from '@nestjs/common';
import type { DynamicModule, FactoryProvider, ModuleMetadata } from '@nestjs/common';
import { DataSource } from 'typeorm';
import type { SerializerSettings } from '../../contract/settings';
import { Serializer } from '../../serializer';

/** The argument of `SerializerModule.forRootAsync`. */
export interface SerializerModuleOptions {
  /** The modules that provide what `inject` names. */
  imports?: ModuleMetadata['imports'];
  /** The arguments of `useFactory`. */
  inject?: FactoryProvider['inject'];
  /** Gives the settings, or a serializer with its handlers and views registered. */
  useFactory: FactoryProvider<SerializerSettings | Serializer>['useFactory'];
}

/** Provides a global `Serializer`. Settings without a `dataSource` get the application's, if it provides one. */
@Module({})
export class SerializerModule {
  /**
   * Makes the serializer from fixed settings.
   * @example
   * ```ts
   * @Module({ imports: [SerializerModule.forRoot({ strict: true })] })
   * class AppModule {}
   * ```
   */
  static forRoot(settings: SerializerSettings = {}): DynamicModule {
    return SerializerModule.forRootAsync({ useFactory: () => settings });
  }

  /**
   * Makes the settings from other providers.
   * @example
   * ```ts
   * SerializerModule.forRootAsync({
   *   inject: [DataSource],
   *   useFactory: (dataSource: DataSource) => ({ dataSource, strict: true }),
   * });
   * ```
   */
  static forRootAsync({ imports = [], inject = [], useFactory }: SerializerModuleOptions): DynamicModule {
    const provider: FactoryProvider<Serializer> = {
      provide: Serializer,
      inject: [{ token: DataSource, optional: true }, ...inject],
      useFactory: async (dataSource: DataSource | undefined, ...injected: unknown[]) => {
        const made = await useFactory(...injected);
        return made instanceof Serializer
          ? made
          : new Serializer({ ...made, dataSource: made.dataSource ?? dataSource });
      },
    };
    return { module: SerializerModule, global: true, imports, providers: [provider], exports: [Serializer] };
  }
}
