/** `width` columns, of which `fraction` are filled. It is full only when the work is done. */
export function progressBar(fraction: number, width: number): string {
  const filled = fraction > 0 ? Math.floor(Math.min(fraction, 1) * width) : 0;
  return '█'.repeat(filled) + '░'.repeat(width - filled);
}
