import type { AnyModel } from "@anywidget/types";
import { button, dropdown, offerNews, select } from "../shared/controls";
import { make, watch } from "../shared/dom";
import { fillButtons } from "../shared/panel";

const FOLDS = [
  ["null", "folded when crowded"],
  ["true", "folded"],
  ["false", "every copy"],
];

function range(model: AnyModel<any>, name: string, word: string, signal: AbortSignal) {
  const whole = name === "indices";
  const inputs = ["Lowest", "Highest"].map((end) => {
    const title = `${end} ${word} shown`;
    const look = { className: "sw-field", placeholder: "any", step: whole ? "1" : "any" };
    return make("input", { type: "number", ariaLabel: title, title, onchange, ...look });
  });
  function onchange(): void {
    const read = ({ value }: HTMLInputElement) => (whole ? Math.round(+value) : +value);
    const value = inputs.map((input) => (input.value === "" ? null : read(input)));
    model.send({ action: "filter", name, value });
  }
  watch(model, ["tools"], signal, () =>
    inputs.forEach((input, end) => {
      if (!input.matches(":focus")) input.value = model.get("tools")[name][end] ?? "";
      input.disabled = !whole && !model.get("tools").has_energy;
    }),
  );
  return make("div", { className: "sw-row" }, inputs[0], "to", inputs[1]);
}

/** The click switch, the vertical axis, the filters, and the size. */
export function tools(model: AnyModel<any>, signal: AbortSignal): HTMLElement[] {
  const filter = (name: string, value: unknown) => model.send({ action: "filter", name, value });
  const click = select("What a click on a point does", "What a click on a point does", (value) =>
    model.send({ action: "restarts", value: value === "restarts" }),
  );
  const axis = select("Vertical axis of the graph", "What height means in the graph", (value) =>
    filter("by_energy", value === "energy"),
  );
  const near = select("Neighbourhood", "Show only points near the selected one", (value) =>
    filter("neighbourhood", Number(value) || null),
  );
  const panel = make("div", { className: "sw-form" }, "Height", axis, "Index");
  panel.append(range(model, "indices", "index", signal), "Energy");
  panel.append(range(model, "energies", "energy", signal), "Near selection", near);
  const fold = select("Families", "Fold each point and its symmetric copies into one node", (value) =>
    filter("fold", JSON.parse(value)),
  );
  const foldRow = [make("span", {}, "Families"), fold];
  panel.append(...foldRow);
  const menu = dropdown("Show", "Filter the points, and arrange the graph", panel, signal);
  const tidy = button("Tidy", "Order the rows afresh to cut crossings", () =>
    model.send({ action: "tidy" }),
  );
  const [fill, restore] = fillButtons("graph", model, signal, menu.close);
  panel.append(tidy, fill);
  watch(model, ["tools"], signal, () => {
    const { restarts, by_energy, has_energy, neighbourhood } = model.get("tools");
    const clicks = ["restarts", "selects"].map((verb) => [verb, `Click ${verb}`]);
    offerNews(click, clicks, restarts ? "restarts" : "selects");
    const heights = (has_energy ? ["index", "energy"] : ["index"]).map((name) => [name, name]);
    offerNews(axis, heights, by_energy && has_energy ? "energy" : "index");
    const reaches = [1, 2, 3].map((n) => [`${n}`, `within ${n} edge${n > 1 ? "s" : ""}`]);
    offerNews(near, [["0", "all points"], ...reaches], `${neighbourhood ?? 0}`);
    offerNews(fold, FOLDS, `${model.get("tools").fold}`);
    for (const part of foldRow) part.hidden = !model.get("tools").has_families;
  });
  return [click, menu.element, restore];
}
