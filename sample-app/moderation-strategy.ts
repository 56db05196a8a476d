import type { ClassMetadata, Context, ExclusionStrategy } from 'typeorm-serializer';
import { Comment } from './entities/comment';
import type { RequestData } from './request-data';

/** Drops comments that are not approved, unless an editor is looking. */
export class ModerationStrategy implements ExclusionStrategy {
  readonly reads = ['approved'];

  shouldSkipClass({ target }: ClassMetadata, context: Context<RequestData>): boolean {
    return target === Comment && !(context.object as Comment).approved && !context.data.viewer?.isEditor;
  }
}
