import { terminalSafe } from '@charge/util';
import fc from 'fast-check';
import { marked } from 'marked';
import { expect, test } from 'vitest';
import { HOSTILE, reportSaying } from '../../../../test/views/made-reports.ts';
import { outlineOf } from '../content/outlines.ts';
import { outlineMarkdown } from './markdown.ts';

const ENTITIES = { lt: '<', gt: '>', amp: '&', quot: '"', '#39': "'" };

const htmlOf = (text, details) => marked.parse(outlineMarkdown(outlineOf(reportSaying(text)), details));
const tagsOf = (html) => html.match(/<[^>]*>/g);
const shownIn = (html) =>
  html.replace(/<[^>]*>|\u200b/g, '').replace(/&([#\w]+);/g, (all, name) => ENTITIES[name] ?? all);

const pieces = fc.constantFrom(
  ...'\\ ` * _ [ ] ( ) | ~ $ # > < + - = ! & ; : @ 1 . a b'.split(' '),
  ...[
    ' ',
    '1. ',
    '<b>',
    '<!--',
    '&amp;',
    'https://a.example',
    'www.a.example',
    'a@b.example',
    '[a](b)',
    '```',
    HOSTILE,
  ],
);

test('a renderer shows any label or message as the text that it is, and makes no other element of it', () => {
  const text = fc.array(pieces, { minLength: 1, maxLength: 8 }).map((parts) => `${parts.join('')}z`);
  fc.assert(
    fc.property(text, fc.boolean(), (said, details) => {
      const html = htmlOf(said, details);
      expect(tagsOf(html)).toEqual(tagsOf(htmlOf('plain', details)));
      expect(shownIn(html)).toContain(terminalSafe(said).trim());
    }),
  );
});

test('a name or a number in a message notifies nobody, and a long message is cut', () => {
  const markdown = outlineMarkdown(outlineOf(reportSaying(`@team #12 ${'x'.repeat(100_000)}`)));
  expect(markdown).not.toMatch(/@team|#12/);
  expect(markdown.length).toBeLessThan(30_000);
});
