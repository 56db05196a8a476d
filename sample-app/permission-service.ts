import type { Article } from './entities/article';
import type { User } from './entities/user';

/** Says what a user may do. */
export class PermissionService {
  onArticle(article: Article, viewer: User | undefined): string[] {
    if (!viewer) return ['read'];
    return viewer.isEditor || viewer.id === article.authorId
      ? ['read', 'comment', 'edit']
      : ['read', 'comment'];
  }
}
