import { navigator } from '../navigator/navigator';
import type { Engine } from '../navigator/walk-types';

export function engineFor(): () => Engine {
  return () => navigator;
}
