import { expect, test } from 'vitest';
import { refusalOf } from './access.ts';

test.each([
  [{ host: '127.0.0.1:8389' }, undefined],
  [{ host: 'LOCALHOST' }, undefined],
  [{ host: '[::1]:8389', origin: 'http://[::1]:8389' }, undefined],
  [{}, 403],
  [{ host: 'other.example:8389', origin: 'http://other.example:8389' }, 403],
  [{ host: '127.0.0.1.other.example' }, 403],
  [{ host: 'localhost.other.example' }, 403],
  [{ host: '0.0.0.0:8389' }, 403],
  [{ host: '127.0.0.1:8389', origin: 'https://other.example' }, 403],
  [{ host: '127.0.0.1:8389', origin: 'http://127.0.0.1:3000' }, 403],
  [{ host: '127.0.0.1:8389', origin: 'null' }, 403],
])('without a token, %j is answered with %s', (headers, status) => {
  expect(refusalOf(headers, undefined)?.status).toBe(status);
});

test.each([
  ['Bearer sesame', undefined],
  ['bearer sesame', undefined],
  [undefined, 401],
  ['sesame', 401],
  ['Bearer ', 401],
  ['Bearer sesam', 401],
  ['Bearer sesame2', 401],
])('with a token, %j is answered with %s', (authorization, status) => {
  expect(refusalOf({ host: 'charge.example', authorization }, 'sesame')?.status).toBe(status);
});
