import type { AnyModel } from "@anywidget/types";

type Child = Node | string;

/** An element with properties and children. Strings become text, never markup. */
export function make<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  properties: Partial<HTMLElementTagNameMap[K]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** An SVG element with attributes. */
export function shape(tag: string, attributes: Record<string, string>): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const pair of Object.entries(attributes)) element.setAttribute(...pair);
  return element;
}

/** Calls `update` now and whenever one of the traits changes, until the view is removed. */
export function watch(
  model: AnyModel<any>,
  names: string[],
  signal: AbortSignal,
  update: () => void,
): void {
  for (const name of names) model.on(`change:${name}`, update);
  signal.addEventListener("abort", () => {
    for (const name of names) model.off(`change:${name}`, update);
  });
  update();
}

/** Keeps the notebook's own shortcuts away from keys pressed inside `element`. */
export function claimKeys(element: HTMLElement): void {
  element.dataset.lmSuppressShortcuts = "true";
  element.addEventListener("keydown", (event) => event.stopPropagation());
}
