import { Router } from 'express';
import type { DataSource } from 'typeorm';
import type { Serializer } from 'typeorm-serializer';
import { HttpError } from '../errors';
import { withQueries } from '../query-recorder';
import { dataOf } from '../request-data';

/**
 * The data of the explorer page. It is a tool for developers: it takes groups from the client and names hidden
 * members, neither of which a real API may do.
 */
export function explorerRoutes(dataSource: DataSource, serializer: Serializer): Router {
  const resources = dataSource.entityMetadatas.map(({ name }) => name).sort();

  return Router()
    .get('/', (_request, response) => {
      response.json(resources.map((name) => ({ name, groups: serializer.groupsOf(name) })));
    })

    .get('/:resource', async (request, response) => {
      const { resource } = request.params;
      if (!resources.includes(resource)) throw new HttpError(404, 'There is no such resource.');
      const groups = serializer
        .groupsOf(resource)
        .filter((group) => [request.query.groups].flat().includes(group));
      const how = {
        groups,
        filterable: '*',
        sortable: '*',
        pageSize: 3,
        data: await dataOf(request, dataSource),
      };

      const { primaryColumns } = dataSource.getMetadata(resource);
      const order = Object.fromEntries(
        primaryColumns.map(({ propertyName }) => [propertyName, 'ASC'] as const),
      );

      const members = serializer.explain(resource, { ...how, fields: request.query.fields });
      const parameters = serializer.schema(resource, { ...how, direction: 'query' }).properties;
      const { result: page, queries } = await withQueries(() =>
        serializer.findPage(resource, { order }, { ...how, query: request.query }),
      );
      response.json({
        result: page.items,
        next: page.next,
        previous: page.previous,
        queries,
        members,
        parameters,
      });
    });
}
