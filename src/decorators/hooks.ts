import { decorator } from './decorator';
import type { MemberDecorator } from './decorator';

/** Calls this method with `(context)` before the object is written. */
export function PreSerialize(): MemberDecorator {
  return decorator({ name: 'PreSerialize', on: 'member', rules: { hook: 'preSerialize' } });
}

/** Calls this method with `(output, context)` once the object is written. It may add, change and remove keys. */
export function PostSerialize(): MemberDecorator {
  return decorator({ name: 'PostSerialize', on: 'member', rules: { hook: 'postSerialize' } });
}

/** Calls this method with `(context)` once input has been assigned to the object. */
export function PostDeserialize(): MemberDecorator {
  return decorator({ name: 'PostDeserialize', on: 'member', rules: { hook: 'postDeserialize' } });
}
