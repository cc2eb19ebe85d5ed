// Tells a driver who is not looking that the screen has changed.

let audio = null;

// Browsers allow sound, vibration and a screen that stays on only after a touch or a key, and a scanner types.
for (const type of ["click", "keydown"]) addEventListener(type, wake, true);

function wake() {
  audio ??= window.AudioContext ? new AudioContext() : null;
  audio?.resume();
  keepScreenOn();
}

let awake = null;

async function keepScreenOn() {
  if (awake && !awake.released) return;
  awake = {}; // a scan is many keys, and one request is enough
  awake = await navigator.wakeLock?.request("screen").catch(() => null);
}

export const audible = () => audio !== null;

export const NEW_TASK = { notes: [880, 1320], buzz: [200, 80, 200] };
export const TAKEN = { notes: [1320], buzz: [60] };
export const ALARM = { notes: [880, 330, 880, 330, 880, 330], buzz: [700, 100, 700, 100, 700] };
export const WARNING = { notes: [660, 440, 440], buzz: [600, 120, 600] };

export function chime({ notes, buzz }) {
  if (!audio) return;
  navigator.vibrate?.(buzz);
  notes.forEach((pitch, index) => {
    const start = audio.currentTime + index * 0.18;
    const tone = new OscillatorNode(audio, { type: "triangle", frequency: pitch });
    const fade = new GainNode(audio);
    fade.gain.setValueAtTime(0.8, start);
    fade.gain.exponentialRampToValueAtTime(0.01, start + 0.3);
    tone.connect(fade).connect(audio.destination);
    tone.start(start);
    tone.stop(start + 0.3);
  });
}
