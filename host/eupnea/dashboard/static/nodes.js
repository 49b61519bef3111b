// The header's nodes, with their links and batteries, and their sensors' faults.
import { element, make } from "./look.js";

export class Nodes {
  #nodes = new Map();
  #links = {};

  get calibrated() {
    return [...this.#nodes.values()].some(({ calibrated }) => calibrated);
  }

  clear() {
    this.#nodes.clear();
  }

  update(message) {
    this.#nodes.set(message.node, { ...this.#nodes.get(message.node), ...message });
    this.#draw();
  }

  link(links) {
    this.#links = links;
    this.#draw();
  }

  #draw() {
    const nodes = [...this.#nodes.values()];
    const only = nodes.length === 1 ? nodes[0] : {};
    element("name").textContent = only.name ?? "";
    element("site").textContent = only.site ?? "";
    element("virtual").hidden = !nodes.some(({ virtual }) => virtual);
    document.title = only.name ? `${only.name} · Eupnea` : "Eupnea";
    showBattery(element("battery"), only.battery_pct);
    element("nodes").replaceChildren(...(nodes.length > 1 ? nodes.map((node) => this.#pill(node)) : []));
    element("faults").replaceChildren(
      ...nodes.flatMap(({ name, sensors = {} }) =>
        Object.entries(sensors)
          .filter(([, { fault }]) => fault)
          .map(([chip, { fault }]) => make("li", `${only.name ? "" : `${name}, `}${chip.toUpperCase()}: ${fault}. Retrying.`)),
      ),
    );
  }

  #pill({ node, name, site, battery_pct }) {
    const connected = this.#links[node] === "connected";
    const pill = Object.assign(make("li"), { className: `pill ${connected ? "connected" : ""}`, title: name });
    const battery = Object.assign(make("span"), { className: "battery quiet" });
    battery.append(make("i"), make("span"));
    showBattery(battery, connected ? battery_pct : null);
    pill.append(make("span", connected ? site : `${site}, away`), battery);
    return pill;
  }
}

function showBattery(battery, percent = null) {
  battery.hidden = percent === null;
  battery.classList.toggle("low", percent <= 15);
  battery.style.setProperty("--charge", `${percent}%`);
  battery.lastElementChild.textContent = `${percent}%`;
}
