// Building elements and redrawing them in place. Strings only ever become text nodes.

const SVG_TAGS = new Set(["svg", "g", "line", "polyline", "circle", "rect", "text"]);

export const $ = (id) => document.getElementById(id);

/** h("button.primary", {onclick}, "Done"). Children that are null, undefined or false are left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  const { class: more, style, ...attributes } = rest[0]?.constructor === Object ? rest.shift() : {};
  if (more) classes.push(more);
  if (classes.length) element.setAttribute("class", classes.join(" "));
  if (style) element.style.cssText = style; // the content policy forbids the attribute
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (present(value)) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...rest.flat(Infinity).filter(present));
  return element;
}

const present = (value) => value !== null && value !== undefined && value !== false;

/**
 * Make `parent` hold these children. An element with the same tag and `data-key` is kept, and with it the focus, what
 * was typed, and a click that has begun. A new button with `data-settle` is dead for that many milliseconds, so the
 * second half of a double tap cannot land on what the first half brought up.
 */
export function draw(parent, ...children) {
  const wanted = children.flat(Infinity).filter(present);
  const spare = new Map();
  for (const node of parent.childNodes) {
    if (!spare.has(identity(node))) spare.set(identity(node), []);
    spare.get(identity(node)).push(node);
  }
  const nodes = wanted.map((child) => {
    const fresh = child instanceof Node ? child : document.createTextNode(child);
    const old = spare.get(identity(fresh))?.shift();
    return old ? update(old, fresh) : settle(fresh);
  });
  for (const node of [...spare.values()].flat()) node.remove();
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

const identity = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;
const settling = new WeakSet();

const drawn = new WeakMap();

/** As `draw`, for a long list of [key, facts, build]: `build(facts)` is called only where the facts have changed. */
export function drawEach(parent, items) {
  const before = drawn.get(parent) ?? new Map();
  const stamps = items.map(([, facts]) => JSON.stringify(facts));
  const nodes = items.map(([key, facts, build], place) => {
    if (before.has(key) && before.get(key).stamp === stamps[place]) return before.get(key).node;
    const node = build(facts);
    node.dataset.key = key;
    return node;
  });
  draw(parent, nodes);
  const kept = [...parent.children];
  drawn.set(parent, new Map(items.map(([key], place) => [key, { stamp: stamps[place], node: kept[place] }])));
}

function update(old, fresh) {
  if (old === fresh) return old;
  if (old.nodeType === Node.TEXT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return old;
  }
  if (settling.has(old)) fresh.disabled = true;
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) === value) continue;
    if (name === "style") old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  old.onclick = fresh.onclick;
  old.onsubmit = fresh.onsubmit;
  draw(old, [...fresh.childNodes]);
  return old;
}

function settle(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return node;
  for (const button of [node, ...node.querySelectorAll("[data-settle]")]) {
    if (!button.dataset.settle || button.disabled) continue;
    settling.add(button);
    button.disabled = true;
    setTimeout(() => {
      settling.delete(button);
      button.disabled = false;
    }, Number(button.dataset.settle));
  }
  return node;
}

/** Wraps a redraw so that it waits while a finger or button is down: nothing moves from under a click. */
export function betweenClicks(redraw) {
  const LONGEST_PRESS_MS = 3000;
  let pressed = false;
  let owed = false;
  let timer;
  const releaseIn = (ms) => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      pressed = false;
      if (owed) request();
    }, ms);
  };
  const request = () => {
    owed = pressed;
    if (!pressed) redraw();
  };
  const listen = (type, listener) => addEventListener(type, listener, true);
  listen("pointerdown", () => {
    pressed = true;
    releaseIn(LONGEST_PRESS_MS);
  });
  for (const type of ["pointerup", "pointercancel"]) listen(type, () => releaseIn(150));
  listen("click", () => {
    pressed = false; // the click has found its target
    releaseIn(0);
  });
  return request;
}
