// A barcode scanner is a keyboard that types a code and then Enter or Tab.

/** A longer pause begins a new code. */
const PAUSE = 1000;
/** Milliseconds a key. No hand types faster, so in a field this tells a scan from an answer. */
const FASTEST_HAND = 35;

/** @param {(code: string) => void} onScan */
export function listenForScans(onScan) {
  let [code, firstKeyAt, lastKeyAt] = ["", 0, 0];
  /** @param {KeyboardEvent} event */
  const hear = (event) => {
    const { key, timeStamp } = event;
    if (document.getElementById("sign-in")) return;
    if (event.metaKey || (event.ctrlKey && !event.altKey)) return;
    if (timeStamp - lastKeyAt > PAUSE) code = "";
    if (!code) firstKeyAt = timeStamp;
    lastKeyAt = timeStamp;
    const isInField = event.target instanceof HTMLInputElement;
    // Its spaces and its Enter must not press the button that has the focus.
    if (key.length === 1 && (code || key !== " ")) {
      code += key;
      if (!isInField) event.preventDefault();
    } else if (code && (key === "Enter" || key === "Tab")) {
      if (!isInField || timeStamp - firstKeyAt < FASTEST_HAND * code.length) {
        event.preventDefault();
        onScan(code.trim());
      }
      code = "";
    }
  };
  addEventListener("keydown", hear, true);
}
