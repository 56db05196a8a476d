const swc = {
  jsc: {
    target: 'es2022',
    parser: { syntax: 'typescript', decorators: true },
    transform: {
      legacyDecorator: true,
      decoratorMetadata: true,
      useDefineForClassFields: process.env.TEST_CLASS_FIELDS === 'on',
    },
  },
};

const common = {
  testEnvironment: '<rootDir>/test/support/environment.js',
  transform: { '\\.ts$': ['@swc/jest', swc] },
  moduleNameMapper: {
    '^typeorm-serializer$': '<rootDir>/src/index.ts',
    '^typeorm-serializer/(.+)$': '<rootDir>/src/integrations/$1/index.ts',
    ...(process.env.TEST_TYPEORM === '0.3' && { '^typeorm(/.*)?$': 'typeorm03$1' }),
  },
};

module.exports = {
  testTimeout: 60_000,
  // By default jest keeps one core free, which on two cores doubles the time.
  maxWorkers: '100%',
  projects: [
    ...['navigator', 'compiler'].map((engine) => ({
      ...common,
      displayName: engine,
      testMatch: ['<rootDir>/test/{behaviour,database}/**/*.test.ts'],
      // To keep `npm test` short, the navigator gets the database tests only on a server.
      testPathIgnorePatterns:
        engine === 'navigator' && !process.env.TEST_DATABASE_URL ? ['/test/database/'] : [],
      setupFilesAfterEnv: [`<rootDir>/test/support/only-${engine}.ts`],
    })),
    {
      ...common,
      displayName: 'once',
      testMatch: ['<rootDir>/test/**/*.test.ts'],
      testPathIgnorePatterns: ['/test/(behaviour|database|browser)/'],
    },
  ],
};
