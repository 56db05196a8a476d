/** What a client may ask of the list of articles. The route and the OpenAPI document both follow it. */
export const articleListing = {
  groups: 'list',
  includable: ['country'],
  filterable: ['title', 'createdAt', 'author', 'author.name', 'country', 'commentCount'],
  searchable: ['title', 'author.name'],
  sortable: ['title', 'createdAt', 'commentCount'],
};
