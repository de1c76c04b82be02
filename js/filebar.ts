import type { AnyModel, RenderProps } from "@anywidget/types";
import { button, dropdown } from "./shared/controls";
import { claimKeys, make, watch } from "./shared/dom";
import { download } from "./shared/download";

interface Traits {
  menu: Record<string, [string, string][]>;
  largest: number;
}

/** The server closes a connection that carries a message of more than 10 MB. */
const CHUNK_BYTES = 2_000_000;

async function upload(model: AnyModel<Traits>, file: File): Promise<void> {
  const { name, size } = file;
  if (size > model.get("largest")) return model.send({ action: "refuse", name });
  for (let start = 0; start === 0 || start < size; start += CHUNK_BYTES) {
    const chunk = await file.slice(start, start + CHUNK_BYTES).arrayBuffer();
    const place = { first: start === 0, last: start + CHUNK_BYTES >= size };
    model.send({ action: "chunk", name, ...place }, undefined, size ? [chunk] : []);
  }
}

function initialize({ model }: { model: AnyModel<Traits> }): void {
  model.on("msg:custom", ({ name }, [data]) => download(name, data));
}

function render({ model, el, signal }: RenderProps<Traits>): void {
  const chooser = make("input", { type: "file", hidden: true });
  chooser.onchange = async () => {
    if (chooser.files?.length) await upload(model, chooser.files[0]);
    chooser.value = "";
  };
  const saveTitle = "Download everything as a .landscape file";
  const save = button("Save", saveTitle, () => model.send({ action: "save" }), "save");
  const openTitle = "Open a .landscape or SaddleScape file, or start points (.csv, .txt, .npy)";
  const open = button("Open", openTitle, () => chooser.click(), "open");
  const panel = make("div", { className: "sw-form" });
  const menu = dropdown("Export", "Download pictures, a report or data", panel, signal);

  function item(group: string, extension: string, what: string): HTMLElement {
    const format = extension.slice(1).toUpperCase();
    const element = button(format, `Download as a ${extension} file`, () => {
      model.send({ action: "export", extension, what });
      menu.close();
    });
    element.ariaLabel = `${group} as ${format}`;
    return element;
  }

  watch(model, ["menu"], signal, () => {
    const groups = Object.entries(model.get("menu")).filter(([, entries]) => entries.length);
    const rows = groups.flatMap(([group, entries]) => [
      make("span", {}, group),
      make("div", { className: "sw-row" }, ...entries.map((entry) => item(group, ...entry))),
    ]);
    panel.replaceChildren(...rows);
  });
  claimKeys(el);
  el.append(make("div", { className: "sw-row sw-filebar" }, save, open, menu.element, chooser));
}

export default { initialize, render };
