import type { Article } from './entities/article';
import type { User } from './entities/user';

/** Says what a user may do. */
export class PermissionService {
  /** The articles that a user may edit, as a `where`. No author has the id 0. */
  editableArticles(viewer: User | undefined): { authorId?: number } {
    return viewer?.isEditor ? {} : { authorId: viewer?.id ?? 0 };
  }

  onArticle(article: Article, viewer: User | undefined): string[] {
    if (!viewer) return ['read'];
    const { authorId = article.authorId } = this.editableArticles(viewer);
    return authorId === article.authorId ? ['read', 'comment', 'edit'] : ['read', 'comment'];
  }
}
