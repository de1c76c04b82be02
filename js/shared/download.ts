import { make } from "./dom";

/** Hands the kernel's bytes to the browser as a file. */
export function download(name: string, data: DataView): void {
  const href = URL.createObjectURL(new Blob([data as DataView<ArrayBuffer>]));
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
