// Brings elements up to date with a description of them, leaving alone what has not changed,
// so that focus, scrolling and half-typed text survive a live redraw.
import { legendEntries } from "../../shared/legend";

type Attributes = Record<string, string>;
/** Text, or [tag, attributes, ...children]. */
export type Part = string | [string, Attributes, ...Part[]];

const SVG_TAGS = ["svg", "path", "circle"];
const described = new WeakMap<Node, Part>();
/** Controls that hold something newer than the kernel knows. */
export const ahead = new Set<Element>();

export function patchChildren(parent: Element, parts: Part[]): void {
  while (parent.childNodes.length > parts.length) parent.lastChild!.remove();
  parts.forEach((part, place) => {
    const old = parent.childNodes[place];
    const node = old && isSameKind(described.get(old), part) ? old : create(part);
    if (!old) parent.append(node);
    else if (node !== old) old.replaceWith(node);
    if (typeof part !== "string") patch(node as Element, part);
    else if (node.nodeValue !== part) node.nodeValue = part;
    described.set(node, part);
  });
}

function isSameKind(old: Part | undefined, part: Part): boolean {
  if (typeof old !== "object" || typeof part !== "object") return typeof old === typeof part;
  return old[0] === part[0] && old[1]["data-key"] === part[1]["data-key"];
}

function create(part: Part): ChildNode {
  if (typeof part === "string") return document.createTextNode(part);
  const [tag, { color, symbol }] = part;
  if (tag === "symbol") return legendEntries([{ label: "", color, symbol }])[0];
  if (SVG_TAGS.includes(tag)) return document.createElementNS("http://www.w3.org/2000/svg", tag);
  return document.createElement(tag);
}

function patch(element: Element, [tag, attributes, ...children]: Exclude<Part, string>): void {
  if (tag === "symbol") return element.classList.add("sw-symbol");
  const before = (described.get(element)?.[1] ?? {}) as Attributes;
  for (const name in before) if (!(name in attributes)) element.removeAttribute(name);
  for (const [name, value] of Object.entries(attributes)) {
    if (before[name] !== value) element.setAttribute(name, value);
  }
  patchChildren(element, children);
  if (ahead.has(element) || !["input", "select", "textarea"].includes(tag)) return;
  const control = element as HTMLInputElement;
  if (control.type === "checkbox") control.checked = "checked" in attributes;
  else if (control.value !== attributes.value) control.value = attributes.value;
}
