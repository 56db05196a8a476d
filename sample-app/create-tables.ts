import type { DataSource } from 'typeorm';

/** Creates the blog's tables if none of them exists. It never changes or drops what is there. */
export async function createTables(dataSource: DataSource): Promise<void> {
  const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
  const statements = upQueries.map(({ query }) => query);
  const tables = statements.filter((statement) => statement.startsWith('CREATE TABLE "blog_'));
  if (tables.length < dataSource.entityMetadatas.length) return;

  const constraints = statements.filter((statement) =>
    /^ALTER TABLE "blog_\w+" ADD CONSTRAINT/.test(statement),
  );
  await dataSource.transaction(async (manager) => {
    for (const statement of [...tables, ...constraints]) await manager.query(statement);
  });
}
