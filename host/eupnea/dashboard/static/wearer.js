// The respiration state, posture and movement, and the share of chest and belly.
import { element } from "./look.js";

// The least `activity_g` of each word.
const MOVEMENTS = [[0.3, "Moving a lot"], [0.05, "Moving"], [0, "Still"]];

const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function showWearer({ state, breathing_type: type, chest_pct: share, posture, activity_g: activity }) {
  showBody(posture, activity);
  fill(element("state"), state, "No state", sentence(state.basis ?? state.why));
  const panel = element("breathing_type");
  panel.hidden = share.reason === "no_sensor";
  fill(panel, type, "Chest or belly", share.why ?? `${share.value.toFixed(0)}% chest`);
  panel.style.setProperty("--share", `${share.value ?? 50}%`);
}

// Only a chest node gives a posture; without one, the movement takes its place.
function showBody(posture, { value, reason, why }) {
  const panel = element("posture");
  const movement = value === null ? undefined : MOVEMENTS.find(([least]) => value >= least)[1];
  const amount = movement && `${value.toFixed(2)} g`;
  panel.hidden = reason === "no_sensor";
  if (posture.title) fill(panel, { ...posture, label: "posture" }, "", movement ? `${movement}, ${amount}` : why);
  else fill(panel, { label: movement, title: movement }, "Movement", movement ? `${amount} of movement` : why);
}

export function blankWearer(why) {
  fill(element("posture"), {}, "Movement", why);
  fill(element("state"), {}, "No state", why);
  fill(element("breathing_type"), {}, "Chest or belly", why);
}

function fill(panel, { label, title }, absent, detail) {
  panel.dataset.label = label ?? "";
  panel.querySelector("h2").textContent = title ?? absent;
  panel.querySelector(".detail").textContent = detail;
}
