// The controls. Hold acts at the first tap; whatever sets an aircraft moving asks first.

import { byId, element, tell } from "./dom.js";

const ORDERS = {
  start: ["Start", "Aircraft on the ground will arm and take off."],
  hold: ["Hold"],
  resume: ["Resume", "Aircraft in the air will search again, even those that a pilot has taken over."],
  return_home: ["Return home", "Each will fly back to where it took off, and land."],
  land: ["Land", "Each will come down where it is now, on whatever is below."],
};
const ANSWER_WITHIN_MS = 10000;

export class Orders {
  // `stamp` gives what tells the server which search an order is for, and how old it is.
  constructor(stamp) {
    this.stamp = stamp;
    byId("orders").append(...this.buttons(null));
    byId("orders").hidden = false;
    byId("cancel").onclick = () => byId("ask").close();
  }

  choose(uav) {
    this.ask(`Orders for ${uav}`, "", this.buttons(uav));
  }

  // On stale data nothing may be started, but an order to stop is always worth trying.
  setLive(live) {
    this.live = live;
    for (const button of document.querySelectorAll("[data-action=start], [data-action=resume]")) button.disabled = !live;
  }

  buttons(uav) {
    return Object.entries(ORDERS).map(([action, [label, consequence]]) => {
      const send = () => this.send(action, uav);
      const title = `${label}: ${uav ?? "all UAVs"}`;
      const confirm = () => this.ask(`${title}?`, consequence, [this.button(action, title, send)]);
      return this.button(action, label, consequence ? confirm : send);
    });
  }

  button(action, label, onclick) {
    const button = Object.assign(element("button", label), { onclick });
    button.dataset.action = action;
    return button;
  }

  ask(question, consequence, answers) {
    byId("question").textContent = question;
    byId("consequence").textContent = consequence;
    byId("answers").replaceChildren(...answers);
    this.setLive(this.live);
    if (!byId("ask").open) byId("ask").showModal();
  }

  async send(action, uav) {
    byId("ask").close();
    tell(`Sending ${ORDERS[action][0].toLowerCase()}…`);
    const patience = new AbortController();
    setTimeout(() => patience.abort(), ANSWER_WITHIN_MS);
    try {
      const response = await fetch("order", {
        method: "POST",
        headers: { "Content-Type": "application/json" },
        // Under no-referrer, some browsers would give the origin as "null".
        referrerPolicy: "same-origin",
        body: JSON.stringify({ action, uav, ...this.stamp() }),
        signal: patience.signal,
      });
      const { accepted, message } = await response.json();
      tell(`${accepted ? "Sent" : "Refused"} · ${message}`, !accepted);
    } catch {
      tell(`${ORDERS[action][0]} got no answer from the server. Use the remote controls.`, true);
    }
  }
}
