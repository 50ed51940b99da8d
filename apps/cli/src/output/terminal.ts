import { REPORT_WIDTH, type TextStyle } from '@charge/render';

// Below this, tables break into so many pieces that the terminal's own wrapping does less harm.
const NARROWEST_REPORT = 60;

export const ERASE_LINE = '\r\x1b[K';

export interface OutputStream {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

export function isTerminal(stream: OutputStream): boolean {
  return stream.isTTY === true && process.env.TERM !== 'dumb';
}

export function styleFor(stream: OutputStream): TextStyle {
  const { NO_COLOR, FORCE_COLOR = '0' } = process.env;
  return {
    width: Math.max(NARROWEST_REPORT, Math.min(REPORT_WIDTH, stream.columns || REPORT_WIDTH)),
    color: !NO_COLOR && (isTerminal(stream) || !['0', 'false'].includes(FORCE_COLOR)),
  };
}

/** For standard error: wrapped on a terminal, and elsewhere one line a message, which a log can be searched for. */
export function messageStyle(): TextStyle {
  return { ...styleFor(process.stderr), ...(!isTerminal(process.stderr) && { width: Infinity }) };
}
