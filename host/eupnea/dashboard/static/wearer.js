// The respiration state, and the share of chest and belly.
import { element } from "./look.js";

const WORDS = {
  normal: "Normal",
  strain: "Strain",
  fast: "Fast breathing",
  fast_low_oxygen: "Fast breathing, low oxygen",
  fast_clammy: "Fast breathing, clammy skin",
  slow: "Slow breathing",
  slow_low_oxygen: "Slow breathing, low oxygen",
  slow_clammy: "Slow breathing, clammy skin",
  urgent: "Urgent",
  belly: "Belly breathing",
  mixed: "Mixed breathing",
  chest: "Chest breathing",
};

const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function showWearer({ state, breathing_type: type, chest_pct: share }) {
  fill(element("state"), state.label, "No state", sentence(state.basis ?? state.why));
  const panel = element("breathing_type");
  panel.hidden = share.reason === "no_sensor";
  fill(panel, type.label, "Chest or belly", share.why ?? `${share.value.toFixed(0)}% chest`);
  panel.style.setProperty("--share", `${share.value ?? 50}%`);
}

export function blankWearer(why) {
  fill(element("state"), undefined, "No state", why);
  fill(element("breathing_type"), undefined, "Chest or belly", why);
}

function fill(panel, label, absent, detail) {
  panel.dataset.label = label ?? "";
  panel.querySelector("h2").textContent = WORDS[label] ?? absent;
  panel.querySelector(".detail").textContent = detail;
}
