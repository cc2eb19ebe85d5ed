// A scanner that types. Whatever has the focus, its keys go to the scan field, and Enter or Tab ends the scan. The
// field is a real one, since some Android scanners send whole text and no keys. It shows a keyboard only when tapped.

const STRAY_MS = 5000; // a scanner never pauses so long, so what is in the field by then came from a knock
const CONTROLS = { "]": "\x1d", "^": "\x1e", 6: "\x1e", d: "\x04" }; // GS1's separators, typed with Ctrl

export function listenForScans(field, scanned) {
  let stray;
  const inOtherField = () => document.activeElement !== field && document.activeElement?.matches("input");
  const focus = () => inOtherField() || field.focus({ preventScroll: true });

  function finish(event) {
    event.preventDefault();
    const text = field.value.trim();
    field.value = "";
    field.inputMode = "none";
    if (text) scanned(text);
  }

  addEventListener("keydown", (event) => {
    if (inOtherField()) return;
    const { key = "", ctrlKey, altKey } = event;
    const control = ctrlKey && !altKey ? key.toLowerCase() : null; // both together are AltGr, which types a letter
    if (control === "j" || control === "m") finish(event); // a line feed or a carriage return
    else if (key === "Enter" || key === "Tab") field.value && finish(event);
    else if (key.length === 1 && key !== " ") {
      focus();
      if (!Object.hasOwn(CONTROLS, control)) return;
      event.preventDefault();
      field.value += CONTROLS[control];
    }
  });
  field.form.addEventListener("submit", finish);
  field.addEventListener("beforeinput", (event) => {
    if (!/[\r\n\t]$/.test(event.data)) return; // whole text, with its ending in it
    field.value += event.data;
    finish(event);
  });
  field.addEventListener("input", () => {
    clearTimeout(stray);
    stray = setTimeout(() => field.inputMode === "none" && (field.value = ""), STRAY_MS);
  });
  field.addEventListener("pointerdown", () => {
    field.inputMode = "text";
    field.blur(); // a phone looks at the mode only as the focus comes
  });
  addEventListener("click", ({ target }) => {
    if (target === field) return;
    if (field.inputMode !== "none") field.value = "";
    field.inputMode = "none";
    focus();
  });
  addEventListener("focus", focus);
  focus();
  /** For after a redraw, which may have removed what had the focus. */
  return () => document.activeElement === document.body && focus();
}
