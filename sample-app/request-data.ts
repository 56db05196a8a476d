import type { Request } from 'express';
import type { DataSource } from 'typeorm';
import type { User } from './entities/user';
import { PermissionService } from './permission-service';

/** What every serializer callback gets as `context.data`. */
export interface RequestData {
  viewer: User | undefined;
  permissions: PermissionService;
}

const permissions = new PermissionService();

export const ANONYMOUS: RequestData = { viewer: undefined, permissions };

/** The `X-User-Id` header stands in for a login. A real application takes the user from its session. */
export async function dataOf(request: Request, dataSource: DataSource): Promise<RequestData> {
  const id = idOf(request.get('X-User-Id'));
  const viewer = id === undefined ? null : await dataSource.getRepository<User>('User').findOneBy({ id });
  return { viewer: viewer ?? undefined, permissions };
}

export function idOf(text: unknown): number | undefined {
  return typeof text === 'string' && /^\d{1,9}$/.test(text) ? Number(text) : undefined;
}
