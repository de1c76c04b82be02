import type { RenderProps } from "@anywidget/types";
import { offer, select } from "./shared/controls";
import { claimKeys, make, watch } from "./shared/dom";

interface Traits {
  text: string;
  workers: number;
  cores: number;
}

function render({ model, el, signal }: RenderProps<Traits>): void {
  const line = make("span", { className: "sw-status" });
  const title = "Run searches in several processes; they then show as they finish";
  const workers = select("Workers", title, (value) =>
    model.send({ action: "workers", value: Number(value) }),
  );
  watch(model, ["text"], signal, () => {
    line.textContent = line.title = model.get("text");
  });
  watch(model, ["workers", "cores"], signal, () => {
    const [chosen, cores] = [model.get("workers"), model.get("cores")];
    const counts = [0, 2, 4, 8, 16, 32, cores].filter((count) => count <= cores && count !== 1);
    const options = [...new Set([...counts, chosen])]
      .sort((a, b) => a - b)
      .map((count) => [`${count}`, `${count || "No"} worker${count === 1 ? "" : "s"}`]);
    offer(workers, options, `${chosen}`);
    workers.hidden = !cores || options.length < 2;
  });
  claimKeys(el);
  el.append(make("div", { className: "sw-statusbar" }, line, workers));
}

export default { render };
