// The large current values.
import { METRICS, SOURCES } from "./look.js";

export class Cards {
  calibrated = false;

  constructor(parent, template) {
    this.cards = METRICS.map((metric) => {
      const card = template.content.firstElementChild.cloneNode(true);
      card.id = metric.name;
      card.style.setProperty("--tone", `var(--${metric.tone})`);
      card.querySelector("h2").textContent = metric.label;
      card.querySelector(".unit").textContent = metric.unit;
      return parent.appendChild(card);
    });
  }

  show(readings) {
    METRICS.forEach((metric, index) => this.#fill(this.cards[index], metric, readings[metric.name]));
    const [rmssd, cadence] = [readings.rmssd_ms.value, readings.cadence_spm.value];
    if (readings.irregular_pulse.value) this.#aside("Irregular pulse");
    else if (cadence !== null) this.#aside(`${cadence.toFixed(0)} steps/min`);
    else this.#aside(rmssd === null ? "" : `RMSSD ${rmssd.toFixed(0)} ms`);
  }

  blank(why) {
    METRICS.forEach((metric, index) => this.#fill(this.cards[index], metric, { why }));
    this.#aside("");
  }

  #aside(text) {
    this.cards[0].querySelector(".aside").textContent = text;
  }

  #fill(card, metric, { value = null, quality = 0, source, why } = {}) {
    const details = [
      `Quality ${Math.round(100 * quality)}%`,
      SOURCES[source],
      metric.name === "spo2_pct" && !this.calibrated && "uncalibrated",
    ];
    card.classList.toggle("absent", value === null);
    card.querySelector(".value").textContent = value?.toFixed(metric.decimals) ?? "––";
    card.querySelector(".detail").textContent =
      value === null ? why : details.filter(Boolean).join(" · ");
    card.querySelectorAll(".bars i").forEach((bar, index) => {
      bar.classList.toggle("on", quality > (index + 0.5) / 5);
    });
  }
}
