import { union } from '../../contract/json-schema';
import { Fault, outOfRange, type ValueType, wrongType } from './fault';
import { INEXACT_AS_TEXT } from './read-number';

const DOLLARS = /^(?:([-+]?) ?\$?|\$ ?([-+])) ?(?=\.?\d)(\d*|\d{1,3}(?:,\d{2,3})*,\d{3})(?:\.(\d*))?$/;
const CURRENCY = String.raw`(?:[A-Z]{0,3}(?!\$)\p{Sc}|[A-Z]{1,3}\$|[A-Z]{3}|kr\.?|zł|Kč|Ft|[Ll]ei|Rp?|Fr\.|руб\.?|грн\.?|лв\.?)`;
const AMOUNT = String.raw`\d[\d.,'’\s]*`;
const OTHER_CURRENCY = new RegExp(
  String.raw`^-?(?:${CURRENCY}\s?-?\s?${AMOUNT}-?|${AMOUNT}${CURRENCY}|\d[\d.\s]*,\d\d\s\$|\$\s?\d[\d.]*,\d\d)$`,
  'u',
);
const LONGEST = 60;
const NOT_MONEY = new Fault('FORMAT', 'Must be an amount, such as "1234.50".');
const TOO_PRECISE = new Fault('RANGE', 'Must have at most 2 decimal places.');
const TOO_MUCH = outOfRange('-92233720368547758.08', '92233720368547758.07');

/**
 * PostgreSQL's `money`, which is 64 bits of cents. The server's `lc_monetary` decides how it is written, so an amount
 * in another currency than dollars is left to the server.
 */
export const MONEY: ValueType = {
  schema: union({ type: 'string' }, { type: 'number' }),
  read: (value) => {
    if (typeof value !== 'string' && typeof value !== 'number') return wrongType('an amount', value);
    const text = String(value).replace(/^ +/, '');
    if (text.length > LONGEST) return NOT_MONEY;
    // An amount in brackets is negative.
    const signed = text.replace(/ +$/, '').replace(/^\((.*)\)$/, '-$1');
    const [, before, after, whole, fraction = ''] = DOLLARS.exec(signed) ?? [];
    if (whole === undefined) return OTHER_CURRENCY.test(signed) ? value : NOT_MONEY;
    if (/[1-9]/.test(fraction.slice(2))) return TOO_PRECISE;
    const cents = BigInt(
      (before ?? after ?? '') + whole.replaceAll(',', '') + fraction.padEnd(2, '0').slice(0, 2),
    );
    if (BigInt.asIntN(64, cents) !== cents) return TOO_MUCH;
    const mayBeRounded =
      typeof value === 'number' && !Number.isSafeInteger(value) && Math.abs(value) >= 2 ** 46;
    return mayBeRounded ? INEXACT_AS_TEXT : value;
  },
};
