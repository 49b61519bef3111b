// What every part of the page shares: the metrics, the theme's colours and the clock's format.

// In the order of a trend row's values. `span` is the least range that a trend shows.
export const METRICS = [
  { name: "heart_rate_bpm", label: "Heart rate", unit: "bpm", tone: "heart", decimals: 0, span: 16 },
  { name: "resp_rate_bpm", label: "Breathing", unit: "/min", tone: "breath", decimals: 1, span: 6 },
  { name: "spo2_pct", label: "SpO₂", unit: "%", tone: "oxygen", decimals: 0, span: 4 },
  { name: "eda_us", label: "Skin conductance", unit: "µS", tone: "skin", decimals: 2, span: 1 },
];

// A trend row ends with these sources' own breathing rates, in this order.
export const SOURCES = { ppg: "from the pulse", sound: "from sound", motion: "from motion" };

export const element = (id) => document.getElementById(id);
export const make = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });

export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

export function clock(seconds) {
  const two = (number) => String(Math.floor(number) % 60).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

// Follows the system until the button is pressed, and then remembers the choice.
export function followTheme(button, changed) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const root = document.documentElement.dataset;
  const apply = () => {
    root.theme = localStorage.getItem("theme") ?? (system.matches ? "dark" : "light");
    changed();
  };
  system.addEventListener("change", apply);
  button.addEventListener("click", () => {
    localStorage.setItem("theme", root.theme === "dark" ? "light" : "dark");
    apply();
  });
  apply();
}
