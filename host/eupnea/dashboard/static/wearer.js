// The respiration state, and the share of chest and belly.
import { element } from "./look.js";

const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function showWearer({ state, breathing_type: type, chest_pct: share }) {
  fill(element("state"), state, "No state", sentence(state.basis ?? state.why));
  const panel = element("breathing_type");
  panel.hidden = share.reason === "no_sensor";
  fill(panel, type, "Chest or belly", share.why ?? `${share.value.toFixed(0)}% chest`);
  panel.style.setProperty("--share", `${share.value ?? 50}%`);
}

export function blankWearer(why) {
  fill(element("state"), {}, "No state", why);
  fill(element("breathing_type"), {}, "Chest or belly", why);
}

function fill(panel, { label, title }, absent, detail) {
  panel.dataset.label = label ?? "";
  panel.querySelector("h2").textContent = title ?? absent;
  panel.querySelector(".detail").textContent = detail;
}
