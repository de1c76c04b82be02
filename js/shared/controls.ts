import type { AnyModel } from "@anywidget/types";
import { make } from "./dom";
import { type Icon, icon } from "./icons";

export function button(
  label: string,
  title: string,
  onclick: () => void,
  picture?: Icon,
): HTMLButtonElement {
  const text = make("span", {}, label);
  const content = picture ? [icon(picture), text] : [text];
  return make("button", { className: "sw-button", type: "button", title, onclick }, ...content);
}

export function iconButton(label: string, title: string, onclick: () => void, picture: Icon) {
  const properties = { className: "sw-button sw-square", ariaLabel: label, title, onclick };
  return make("button", properties, icon(picture));
}

export function select(label: string, title: string, onchange: (value: string) => void) {
  const element = make("select", { className: "sw-field", ariaLabel: label, title });
  element.onchange = () => onchange(element.value);
  return element;
}

/** Whether `value` differs from the last one that this control was given under `name`. */
export function isNews(control: HTMLElement, name: string, value: unknown): boolean {
  const before = control.dataset[name];
  control.dataset[name] = JSON.stringify(value);
  return control.dataset[name] !== before;
}

/** Gives a select its [value, text] options and its value. Equal options are left alone. */
export function offer(element: HTMLSelectElement, options: string[][], value: string): void {
  if (isNews(element, "options", options)) {
    element.replaceChildren(...options.map(([own, text]) => new Option(text, own)));
  }
  element.value = value;
}

/**
 * `offer`, for a choice that the kernel never refuses. An answer that is about another control
 * must not undo a choice which the kernel has yet to see.
 */
export function offerNews(element: HTMLSelectElement, options: string[][], value: string): void {
  if (isNews(element, "said", [options, value])) offer(element, options, value);
}

/** A button that opens `panel` below itself. Escape or a click elsewhere closes it. */
export function dropdown(label: string, title: string, panel: HTMLElement, signal: AbortSignal) {
  const toggle = button(label, title, () => setOpen(Boolean(panel.hidden)));
  const element = make("div", { className: "sw-dropdown" }, toggle, panel);
  function place(): void {
    if (panel.hidden) return;
    const { right, bottom } = toggle.getBoundingClientRect();
    const left = Math.max(right - panel.offsetWidth, 8);
    const top = Math.min(bottom + 4, innerHeight - panel.offsetHeight - 8);
    Object.assign(panel.style, { left: `${left}px`, top: `${top}px` });
  }
  function setOpen(open: boolean): void {
    panel.hidden = !open;
    toggle.ariaExpanded = String(open);
    if (panel.isConnected) panel.togglePopover(open);
    place();
  }
  // As a popover it lies above the page, where no cell or box can cut it off.
  panel.popover = "manual";
  document.addEventListener("scroll", place, { signal, capture: true, passive: true });
  toggle.append(icon("down"));
  panel.classList.add("sw-popup");
  setOpen(false);
  element.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    setOpen(false);
    toggle.focus();
  });
  const closeOutside = (event: Event) => element.contains(event.target as Node) || setOpen(false);
  document.addEventListener("pointerdown", closeOutside, { signal, capture: true });
  return { element, close: () => setOpen(false) };
}

const PATIENCE_MS = 3000;

/** Sends a drag's messages no faster than the kernel draws them; the last always arrives. */
export class Paced {
  private next?: object;
  private timer?: number;

  constructor(
    private model: AnyModel<any>,
    signal: AbortSignal,
    private onIdle: () => void = () => {},
  ) {
    const received = (message: { done?: boolean }) => message.done && this.release();
    model.on("msg:custom", received);
    signal.addEventListener("abort", () => model.off("msg:custom", received));
  }

  get busy(): boolean {
    return this.timer !== undefined;
  }

  send(message: object): void {
    this.next = message;
    if (!this.busy) this.release();
  }

  private release(): void {
    const message = this.next;
    clearTimeout(this.timer);
    this.timer = this.next = undefined;
    if (!message) return this.onIdle();
    this.timer = setTimeout(() => this.release(), PATIENCE_MS);
    this.model.send({ ...message, paced: true });
  }
}
