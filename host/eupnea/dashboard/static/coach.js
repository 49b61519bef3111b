// The pacer: a circle that swells with each breath in, at the coach's pace.
import { element, make } from "./look.js";

const IN_SHARE = 0.4; // a longer breath out is the easier way to slow down

export class Pacer {
  #paceBpm = null;
  #phase = 0;

  clear() {
    element("coach").hidden = true;
    element("summary").replaceChildren();
  }

  cue({ pace_bpm, target_bpm, rate_bpm, belly_pct, advice }) {
    this.#paceBpm = pace_bpm;
    element("coach").hidden = false;
    element("advice").textContent = advice;
    element("pace").textContent = pace_bpm?.toFixed(1) ?? "––";
    element("target").textContent = target_bpm.toFixed(1);
    element("own-rate").textContent = rate_bpm?.toFixed(1) ?? "––";
    element("belly").textContent = belly_pct === null ? "––" : `${belly_pct.toFixed(0)}%`;
    element("belly").parentElement.hidden = element("breathing_type").hidden;
  }

  finish(lines) {
    this.#paceBpm = null;
    element("advice").textContent = "Finished";
    element("summary").replaceChildren(...lines.map((line) => make("li", line)));
  }

  advance(elapsedS) {
    this.#phase = this.#paceBpm ? (this.#phase + (elapsedS * this.#paceBpm) / 60) % 1 : 0;
    const breathingIn = this.#phase < IN_SHARE;
    const filled = breathingIn ? this.#phase / IN_SHARE : (1 - this.#phase) / (1 - IN_SHARE);
    element("pacer").style.scale = 0.45 + (0.55 * (1 - Math.cos(Math.PI * filled))) / 2;
    element("direction").textContent = this.#paceBpm ? (breathingIn ? "In" : "Out") : "";
  }
}
