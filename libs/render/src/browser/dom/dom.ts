// Pages are built from nodes and never from markup, so no text of a plan or a server can become an element.

export type Child = Node | string | false | null | undefined;

type Attributes = Record<string, string | number | boolean | undefined | ((event: never) => unknown)>;

/** `h('p.note', { onclick }, 'text')`: a tag with its classes, then attributes and listeners, then children. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  selector: Tag | `${Tag}.${string}`,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const [tag, ...classes] = selector.split('.');
  const element = document.createElement(tag as Tag);
  if (classes.length > 0) element.className = classes.join(' ').trim();
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice('on'.length), value as EventListener);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  element.append(...present(children));
  return element;
}

function present(children: Child[]): (Node | string)[] {
  return children.filter((child): child is Node | string => Boolean(child));
}

/** Replaces the children, and gives the focus back to the one with the same `data-key`. */
export function fill(parent: HTMLElement, ...children: Child[]): void {
  const key = parent.contains(document.activeElement) && (document.activeElement as HTMLElement).dataset.key;
  parent.replaceChildren(...present(children));
  if (key) parent.querySelector<HTMLElement>(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

/** A part of a page that keeps its own state, such as an order or a cursor, while its data changes. */
export interface View<Data> {
  element: HTMLElement;
  update(data: Data): void;
}

/** A view that is drawn afresh when its data has changed. Otherwise a reader's selection stays. */
export function redrawn<Data>(element: HTMLElement, draw: (data: Data) => Child[]): View<Data> {
  let shown: string | undefined;
  return {
    element,
    update(data) {
      const now = JSON.stringify(data);
      if (now !== shown) fill(element, ...draw(data));
      shown = now;
    },
  };
}

export function adapted<Whole, Part>(view: View<Part>, part: (whole: Whole) => Part): View<Whole> {
  return { element: view.element, update: (whole) => view.update(part(whole)) };
}

export function stack<Data>(element: HTMLElement, views: View<Data>[]): View<Data> {
  element.append(...views.map((view) => view.element));
  return { element, update: (data) => views.forEach((view) => view.update(data)) };
}

export function drawn<Data>(view: View<Data>, data: Data): HTMLElement {
  view.update(data);
  return view.element;
}
