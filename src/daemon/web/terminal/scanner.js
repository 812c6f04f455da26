// A barcode scanner is a keyboard that types a code and then Enter or Tab.

/** A longer pause begins a new code. */
const PAUSE = 1000;

/** @param {(code: string) => void} onScan */
export function listenForScans(onScan) {
  let [code, lastKeyAt] = ["", 0];
  /** @param {KeyboardEvent} event */
  const hear = (event) => {
    const isShortcut = event.metaKey || (event.ctrlKey && !event.altKey);
    if (event.target instanceof HTMLInputElement || isShortcut) return;
    if (event.timeStamp - lastKeyAt > PAUSE) code = "";
    lastKeyAt = event.timeStamp;
    const isEnd = code !== "" && (event.key === "Enter" || event.key === "Tab");
    const isPart = event.key.length === 1 && (code !== "" || event.key !== " ");
    // Its spaces and its Enter must not press the button that has the focus.
    if (isEnd || isPart) event.preventDefault();
    if (isPart) code += event.key;
    if (isEnd) {
      onScan(code.trim());
      code = "";
    }
  };
  addEventListener("keydown", hear, true);
}
