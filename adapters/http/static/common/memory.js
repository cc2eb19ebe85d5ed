// One value that outlasts a reload. Where the browser allows no storage, it lasts as long as the page.

export function remembered(storage, name, initial) {
  let value = initial;
  let stored = true;
  return {
    get() {
      try {
        if (stored) value = JSON.parse(window[storage].getItem(`dockd.${name}`)) ?? initial;
      } catch {
        stored = false;
      }
      return value;
    },
    set(next) {
      value = next;
      try {
        window[storage].setItem(`dockd.${name}`, JSON.stringify(next));
      } catch {
        stored = false;
      }
    },
  };
}
