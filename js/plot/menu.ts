// The plot's Draw menu: which paths, the phase portrait of a planar system, and the size.
import type { AnyModel } from "@anywidget/types";
import { button, dropdown, isNews, offerNews, select } from "../shared/controls";
import { make, watch } from "../shared/dom";
import { fillButtons } from "../shared/panel";

const PATHS = [
  ["flow", "True connections"],
  ["detailed", "All edges"],
  ["all", "All searches, failed ones too"],
  ["none", "None"],
];
const SWITCHES = [
  ["separatrices", "Separatrices", "The trajectories that enter and leave each saddle"],
  ["basins", "Basins", "Tint each start by the stable point that it flows to"],
];

export function drawMenu(model: AnyModel<any>, signal: AbortSignal): HTMLElement[] {
  const set = (name: string, value: unknown) => model.send({ action: "set", name, value });
  const paths = select("Paths", "Which paths stay on the plot", (value) => set("paths", value));
  const pathsRow = make("label", { className: "sw-row" }, "Paths", paths);
  const boxes = SWITCHES.map(([name, , title]) => {
    const box = make("input", { type: "checkbox", title, onchange: () => set(name, box.checked) });
    return box;
  });
  const switches = SWITCHES.map(([, label, title], row) =>
    make("label", { className: "sw-row", title }, boxes[row], label),
  );
  const clear = button("Clear trajectories", "Remove the trajectories that clicks drew", () =>
    set("trajectories", []),
  );
  const [fill, restore] = fillButtons("plot", model, signal, () => menu.close());
  const panel = make("div", { className: "sw-menu" }, pathsRow, ...switches, clear, fill);
  const menu = dropdown("Draw", "Choose what the plot draws, and its size", panel, signal);
  watch(model, ["tools"], signal, () => {
    const tools = model.get("tools");
    offerNews(paths, PATHS, tools.paths);
    pathsRow.hidden = tools.shows_state;
    SWITCHES.forEach(([name], row) => {
      if (isNews(boxes[row], "said", tools[name])) boxes[row].checked = tools[name];
    });
    for (const control of [...switches, clear]) control.hidden = !tools.planar;
    clear.disabled = !tools.trajectories;
  });
  return [menu.element, restore];
}
