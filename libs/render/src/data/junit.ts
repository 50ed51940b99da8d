import { doubtsOf, type CapacityReport, type Report } from '@charge/report';
import { counted, sumOf } from '@charge/util';
import { formatActual } from '../content/format.ts';
import type { Judged } from '../content/verdict.ts';
import { outlineOf } from '../content/outlines.ts';
import { outlineText, warningsText } from '../text/outline-text.ts';
import { PLAIN } from '../text/layout.ts';
import { escapeMarkup } from './markup.ts';

interface TestCase {
  name: string;
  message: string;
  /** A `failure` is a verdict on the server. An `error` is a run that could not give one. */
  fault?: 'failure' | 'error';
}

function statusCase(name: string, report: Judged): TestCase {
  const { status, reason } = report;
  const doubts = doubtsOf(report).map(({ code, message }) => `${message} [${code}]`);
  const title = `${status.toUpperCase()}, with ${counted(doubts.length, 'doubt')}.`;
  return {
    name,
    message: doubts.length > 0 ? [title, reason, ...doubts].join(' ') : reason,
    fault: status === 'passed' ? undefined : status === 'failed' ? 'failure' : 'error',
  };
}

function suiteXml(report: Report | CapacityReport, durationMs: number, cases: TestCase[]): string {
  const outline = outlineOf(report);
  const output = outlineText(outline, PLAIN, true) + warningsText(outline.warnings, PLAIN);
  const name = escapeMarkup(report.plan.name);
  const seconds = (durationMs / 1000).toFixed(3);
  const having = (fault: TestCase['fault']): number => cases.filter((testCase) => testCase.fault === fault).length;
  const counts = `tests="${cases.length}" failures="${having('failure')}" errors="${having('error')}" time="${seconds}"`;
  const caseXml = (testCase: TestCase, at: number): string => {
    const { fault } = testCase;
    const message = escapeMarkup(testCase.message);
    const body = fault ? `<${fault} message="${message}">${message}</${fault}>` : `<system-out>${message}</system-out>`;
    const time = at === 0 ? seconds : '0';
    return `    <testcase classname="${name}" name="${escapeMarkup(testCase.name)}" time="${time}">${body}</testcase>`;
  };
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="charge" ${counts}>`,
    `  <testsuite name="${name}" ${counts} skipped="0" timestamp="${escapeMarkup(report.startedAt.slice(0, 19))}">`,
    ...cases.map(caseXml),
    `    <system-out>${output.split('\n').map(escapeMarkup).join('\n')}</system-out>`,
    '  </testsuite>',
    '</testsuites>',
    '',
  ].join('\n');
}

/** A case for the run's status, then one for each threshold. */
export function reportJunit(report: Report): string {
  const thresholds = report.thresholds.map((result): TestCase => ({
    name: result.expression,
    message: `actual: ${formatActual(result)}`,
    fault: result.passed ? undefined : 'failure',
  }));
  return suiteXml(report, report.durationMs, [statusCase('run status', report), ...thresholds]);
}

/** One case only: trials above the capacity are meant to fail. */
export function capacityJunit(report: CapacityReport): string {
  const durationMs = sumOf(report.trials, (trial) => trial.durationMs ?? report.stepMs);
  return suiteXml(report, durationMs, [statusCase('capacity search', report)]);
}
