// uPlot's own dragging hears only a mouse. Pointer events also come from a finger and a pen.
import type uPlot from 'uplot';
import type { Span } from './zoom.ts';

/** In CSS pixels. A shorter drag is a click by an unsteady hand. */
const SHORTEST_DRAG = 8;
const DOT_RADIUS = 12;

export interface PointerActions {
  select(span: Span): void;
  /** The address that the dot with this index leads to, if any. */
  linkOf(index: number): string | undefined;
}

/** A drag selects a span, and a click on a dot follows its link. */
export function followPointer(plot: uPlot, { select, linkOf }: PointerActions): void {
  const { over } = plot;
  let pressedAt: number | undefined;

  const leftOf = ({ clientX }: PointerEvent): number =>
    Math.max(0, Math.min(over.clientWidth, clientX - over.getBoundingClientRect().left));
  const linkAt = (event: PointerEvent): string | undefined => {
    const [left, top] = [leftOf(event), event.clientY - over.getBoundingClientRect().top];
    const index = plot.posToIdx(left);
    const across = plot.valToPos(plot.data[0][index], 'x') - left;
    const isNear = (value?: number | null): boolean =>
      typeof value === 'number' && Math.hypot(across, plot.valToPos(value, 'y') - top) <= DOT_RADIUS;
    return plot.data.slice(1).some((values) => isNear(values[index])) ? linkOf(index) : undefined;
  };
  const shade = (from: number, to: number): void =>
    plot.setSelect({ left: Math.min(from, to), width: Math.abs(to - from), top: 0, height: over.clientHeight });
  const endDrag = (): void => {
    pressedAt = undefined;
    shade(0, 0);
  };

  over.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    // A second finger magnifies the page.
    if (!event.isPrimary) return endDrag();
    pressedAt = leftOf(event);
    over.setPointerCapture(event.pointerId);
  });
  over.addEventListener('pointermove', (event) => {
    if (pressedAt === undefined) over.classList.toggle('on-link', linkAt(event) !== undefined);
    else shade(pressedAt, leftOf(event));
  });
  over.addEventListener('pointercancel', endDrag);
  over.addEventListener('pointerup', (event) => {
    if (pressedAt === undefined) return;
    const [from, to] = [pressedAt, leftOf(event)].sort((a, b) => a - b);
    endDrag();
    if (to - from >= SHORTEST_DRAG) return select([plot.posToVal(from, 'x'), plot.posToVal(to, 'x')]);
    const link = linkAt(event);
    if (link) location.assign(link);
  });
}
