// The alert for the urgent state: a banner and a repeating tone, until it is acknowledged.
import { clock, element } from "./look.js";

export class Alarm {
  #audio = new AudioContext();
  #timer;

  constructor() {
    // A browser lets a page make sound only once it has been touched.
    const offer = () => (element("sound").hidden = this.#audio.state === "running");
    this.#audio.addEventListener("statechange", offer);
    for (const touch of ["click", "keydown"]) addEventListener(touch, () => this.#audio.resume());
    offer();
    element("acknowledge").addEventListener("click", () => {
      this.show({ text: null });
      fetch("acknowledge", { method: "POST" }).catch(() => null);
    });
  }

  show({ time_s, text }) {
    element("alert").hidden = !text;
    clearInterval(this.#timer);
    if (!text) return;
    element("alert-text").textContent = `${clock(time_s)}: ${text.replace(/^urgent: /, "")}.`;
    this.#beep();
    this.#timer = setInterval(() => this.#beep(), 1500);
  }

  #beep() {
    if (this.#audio.state !== "running") return;
    for (const [delayS, frequency] of [[0, 880], [0.25, 660], [0.5, 880]]) {
      const tone = new OscillatorNode(this.#audio, { frequency });
      tone.connect(new GainNode(this.#audio, { gain: 0.3 })).connect(this.#audio.destination);
      tone.start(this.#audio.currentTime + delayS);
      tone.stop(this.#audio.currentTime + delayS + 0.18);
    }
  }
}
