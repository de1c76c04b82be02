// Every view holds this widget: it reports the theme, acknowledges frames and shows messages.
import type { AnyModel, RenderProps } from "@anywidget/types";
import { make, watch } from "./shared/dom";

type Model = AnyModel<{ error: string; notice: string }>;

function pageIsDark(): boolean {
  const { dataset, classList } = document.body;
  if (dataset.jpThemeLight) return dataset.jpThemeLight === "false";
  return classList.contains("vscode-dark") || classList.contains("theme-dark");
}

function banner(model: Model, kind: "error" | "notice"): HTMLElement {
  const dismiss = make("button", { title: "Dismiss this message", ariaLabel: "Dismiss" }, "×");
  dismiss.onclick = () => model.send({ action: "dismiss" });
  const role = kind === "error" ? "alert" : "status";
  const text = make("span", {}, model.get(kind));
  return make("div", { className: `sw-message sw-${kind}`, role }, text, dismiss);
}

export default () => {
  const places = new Set<HTMLElement>();

  function showMessages(model: Model): void {
    const all = [...places];
    for (const place of all) place.replaceChildren();
    const chosen = all.find((place) => place.closest(".sw-status-view")) ?? all[0];
    const kinds = (["error", "notice"] as const).filter((kind) => model.get(kind));
    chosen?.append(...kinds.slice(0, 1).map((kind) => banner(model, kind)));
  }

  function follow(model: Model, signal: AbortSignal): void {
    const acknowledge = ({ frame }: { frame: number }) =>
      requestAnimationFrame(() => model.send({ action: "drawn", frame }));
    model.on("msg:custom", acknowledge);
    const report = () => model.send({ action: "theme", dark: pageIsDark() });
    const themes = new MutationObserver(report);
    themes.observe(document.body, { attributeFilter: ["data-jp-theme-light"] });
    report();
    watch(model, ["error", "notice"], signal, () => showMessages(model));
    signal.addEventListener("abort", () => {
      themes.disconnect();
      model.off("msg:custom", acknowledge);
    });
  }

  let shared: Model;
  let following: AbortController | undefined;
  return {
    initialize({ model }: { model: Model }) {
      shared = model;
    },
    render({ el }: RenderProps) {
      el.classList.add("sw-link");
      places.add(el);
      if (!following) follow(shared, (following = new AbortController()).signal);
      if (shared.get("error") || shared.get("notice")) setTimeout(() => showMessages(shared));
      return () => {
        places.delete(el);
        if (places.size) return;
        following?.abort();
        following = undefined;
        // The cell was run again or cleared: unless it shows this anew, nobody can press Pause.
        setTimeout(() => places.size || shared.send({ action: "gone" }), 1500);
      };
    },
  };
};
