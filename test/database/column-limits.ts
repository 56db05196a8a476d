import { isMySql } from '../support/database';

// Values at and beyond the edge of what columns hold.

/** Each column type is offered all of these. */
export const AWKWARD = [
  ...[true, 0, -1, 1.5, 128, 2156, 32768, 2 ** 23, 2 ** 31, 2 ** 53 - 1, 1e22, 1e39, 1e-50, -1.7e308],
  ...['', ' ', 'nope', 'a\0b', '😀', 'x'.repeat(300), '0', '1', '12', '1.005', '1e400', 'NaN', '-0.5'],
  ...['9223372036854775807', '9223372036854775808', '$1,234.50', '(5)', 'AAAA', 'AP8QAP8Q', '101', 'xF'],
  ...['2024-02-29', '2023-02-29', '0100-01-01', '1969-12-31T23:59:59Z', '2040-01-01T00:00:00Z'],
  ...['9999-12-31T23:59:59-12:00', '24:00', '12:34:56.789', '12:34+15:59', '12:34+16', '838:59:59'],
  ...['3 days', '1-2 3 4:05:06', 'P1Y2M3DT4H', '1 day 1 day', '3000000000 days', '2 fortnights'],
  ...['192.0.2.1', '192.0.2.1/24', '192.0.2.256', '10/8', '::1', '::ffff:192.0.2.1', 'fe80::1%eth0'],
  ...['08-00-2b-01-02-03', '08:00:2b:01:02:03:04:05', '0800.2b01.0203', '08:00:2b'],
  ...['(1,2)', '1,2,3,4', '[(1,2),(1,2)]', '{0,0,1}', '<(1,2),-3>', '(1e999,2)', '((0,0),(0,1),(1,1))'],
  ...['empty', '[1,5]', '(,)', '[5,1)', '[1,2147483647]', '[1.5,2)', '{}', '{[1,2),[4,5)}', '{[1,2),}'],
  ...['[2024-01-01,2024-02-30)', '["2024-01-01 10:00+02",infinity)', '{[2024-02-01,2024-01-01)}'],
  ...[
    'POINT(1 2)',
    'POINT(1)',
    'POLYGON((0 0,0 1,1 1,1 0))',
    'LINESTRING(0 0,1 1)',
    'GEOMETRYCOLLECTION()',
    'MULTIPOINT((1 1),(2 2))',
  ],
  ...['ffffffff-ffff-ffff-ffff-ffffffffffff', '123e4567-e89b-82d3-1456-426614174000'],
  ...[[], [''], ['a', 'a'], ['a,b'], [1, null], [[1], [2, 3]], [2 ** 31], ['\0'], [true], ['2024-02-29']],
  ...[{}, { 'a\0': 1 }, { days: 30 }, { days: 2 ** 31 }, { x: 1, y: 2 }, { x: 1, y: 2, radius: -1 }],
];

/** `takes` has what is sent, and what comes back if that differs. `refuses` has the code of the issue. */
const column = (type, options, takes, refuses) => ({ type, options, takes, refuses });
const nested = (depth) => (depth === 0 ? 1 : [nested(depth - 1)]);
const base64 = (size) => Buffer.alloc(size, 1).toString('base64');

const EVERYWHERE = [
  column('varchar', { length: 2 }, [['😀😀']], [['abc', 'LENGTH']]),
  column('simple-json', {}, [[{ a: [1e22] }]], [[{ a: 'half \ud83d' }, 'ENCODING']]),
  column(
    'simple-array',
    {},
    [[['', 'a']]],
    [
      [['a,b'], 'FORMAT'],
      [[''], 'FORMAT'],
    ],
  ),
  column('date', {}, [['20240229', '2024-02-29']], [['2023-02-29', 'FORMAT']]),
];

const ON_SERVERS = [
  ...EVERYWHERE,
  column('smallint', {}, [[-32768], [32767]], [[32768, 'RANGE']]),
  column('bigint', {}, [['-9223372036854775808']], [['9223372036854775808', 'RANGE']]),
  column(
    'decimal',
    { precision: 4, scale: 2 },
    [[99.99, '99.99']],
    [
      [100, 'RANGE'],
      ['1.005', 'RANGE'],
    ],
  ),
  column('char', {}, [['a']], [['ab', 'LENGTH']]),
];

const POSTGRES = [
  ...ON_SERVERS,
  column(
    'real',
    {},
    [[3.4e38]],
    [
      [1e39, 'RANGE'],
      [1e-50, 'RANGE'],
    ],
  ),
  column('text', {}, [['é']], [['a\0', 'FORMAT']]),
  column(
    'jsonb',
    {},
    [[{ a: '\\u0000' }]],
    [
      [{ a: ['\0'] }, 'FORMAT'],
      [{ '\0': 1 }, 'FORMAT'],
    ],
  ),
  column('inet', {}, [['192.0.2.1/24'], ['2001:DB8::1', '2001:db8::1']], [['nope', 'FORMAT']]),
  column('cidr', {}, [['10/8', '10.0.0.0/8']], [['192.0.2.1/24', 'FORMAT']]),
  column('macaddr', {}, [['0800.2b01.0203', '08:00:2b:01:02:03']], [['08:00:2b', 'FORMAT']]),
  column(
    'interval',
    {},
    [[{ days: 30 }], ['P1Y2M', { years: 1, months: 2 }], ['2 weeks ago', { days: -14 }]],
    [
      ['soon', 'FORMAT'],
      [{ days: 2 ** 31 }, 'RANGE'],
    ],
  ),
  column(
    'int4range',
    {},
    [['(1,5]', '[2,6)'], ['empty']],
    [
      ['[5,1)', 'RANGE'],
      ['[a,b)', 'FORMAT'],
    ],
  ),
  column(
    'tstzrange',
    {},
    [['[2024-01-01 10:00 Europe/Berlin,2024-01-01 09:00+00)', 'empty']],
    [['[2024-01-01 10:00 America/New_York,2024-01-01 12:00+00)', 'RANGE']],
  ),
  column('daterange', {}, [['[2024-01-01,)']], [['[2024-02-30,)', 'FORMAT']]),
  column('point', {}, [[{ x: 1, y: 2.5 }], ['(1,2)', { x: 1, y: 2 }]], [[{ x: 1 }, 'FORMAT']]),
  column('circle', {}, [[{ x: 1, y: 2, radius: 3 }]], [['<(1,2),-3>', 'FORMAT']]),
  column(
    'bit',
    { length: 3 },
    [['101']],
    [
      ['10', 'LENGTH'],
      ['102', 'FORMAT'],
    ],
  ),
  column('money', {}, [[1234.5, '$1,234.50']], [['1.005', 'RANGE']]),
  column(
    'time',
    {},
    [['24:00', '24:00:00']],
    [
      ['24:01', 'FORMAT'],
      ['10:00Z', 'FORMAT'],
    ],
  ),
  column('timetz', {}, [['10:00Z', '10:00:00+00']], [['10:00+16', 'RANGE']]),
  column('int', { array: true }, [[[1, null]]], [[[2 ** 31], 'RANGE']]),
  column('point', { array: true }, [[[{ x: 1, y: 2 }]]], [[['nope'], 'FORMAT']]),
  column('interval', { array: true }, [[[{ days: 30 }]]], [[['soon'], 'FORMAT']]),
  column('inet', { array: true }, [[['::1']]], [[['::1', 'nope'], 'FORMAT']]),
  column('varbit', { array: true }, [[['10', '1'], '{10,1}'], ['{10,1}']], [['{2}', 'FORMAT']]),
];

const MARIADB = [
  ...ON_SERVERS,
  column('tinyint', { unsigned: true }, [[255]], [[-1, 'RANGE']]),
  column('float', {}, [[3.4e38]], [[1e39, 'RANGE']]),
  column(
    'timestamp',
    {},
    [['2037-01-01T00:00:00.000Z']],
    [
      ['2040-01-01T00:00:00Z', 'RANGE'],
      ['1969-01-01T00:00:00Z', 'RANGE'],
    ],
  ),
  column('time', {}, [['-838:59:59']], [['839:00:00', 'RANGE']]),
  column('year', {}, [[1901], [2155]], [[2156, 'RANGE']]),
  column('varchar', {}, [['x'.repeat(255)]], [['x'.repeat(256), 'LENGTH']]),
  column('varchar', { charset: 'latin1' }, [['é€']], [['ż', 'ENCODING']]),
  column('varchar', { collation: 'utf8mb3_general_ci' }, [['ż']], [['😀', 'ENCODING']]),
  column('tinytext', {}, [['é'.repeat(127)]], [['é'.repeat(128), 'LENGTH']]),
  column('tinyblob', {}, [[base64(255)]], [[base64(256), 'LENGTH']]),
  column('json', {}, [[nested(isMySql ? 100 : 31)]], [[nested(isMySql ? 101 : 32), 'LIMIT']]),
  column('bit', { precision: 3 }, [[7, 'Bw==']], [[8, 'RANGE']]),
  column('inet6', {}, [['::1']], [['nope', 'FORMAT']]),
  column('point', {}, [['point(1 2)', 'POINT(1 2)']], [['LINESTRING(0 0,1 1)', 'FORMAT']]),
];

export const LIMITS = {
  sqljs: [...EVERYWHERE, column('decimal', {}, [['1.5', 1.5]], [['0.12345678901234567890', 'RANGE']])],
  postgres: POSTGRES,
  mariadb: MARIADB,
};
