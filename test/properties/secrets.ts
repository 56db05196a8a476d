// Every value that must never get out is one of these, so a leak can be found in any text.

export const SECRET_TEXT = 'TOPSECRET';
export const SECRET_ID = 666;
export const secretDate = () => new Date('2666-06-06');

/** In the name of every member that no call can show, and so no schema may name. */
export const UNNAMED = 'unnamed';

export function expectNoSecret(outcomes) {
  expect(JSON.stringify(outcomes)).not.toMatch(/TOPSECRET|666/i);
}
