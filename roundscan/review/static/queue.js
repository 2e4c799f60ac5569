// The list of files. It is fetched a page at a time, so a large batch opens as quickly as a small one.
import { call } from "./api.js";
import { $, all, badge, element, notify, press } from "./dom.js";

const PAGE = 200;

export class Queue {
  files = [];
  status = "";
  current = null;
  #request = 0;

  constructor(onChoose) {
    this.onChoose = onChoose;
    for (const button of all("#filters button")) {
      button.onclick = () => {
        press(all("#filters button"), button);
        this.status = button.dataset.status;
        this.load({ chooseFirst: true });
      };
    }
    $("#search").oninput = () => this.load();
    $("#queue").onscroll = ({ target }) => {
      if (target.scrollTop + 2 * target.clientHeight > target.scrollHeight) this.#more();
    };
  }

  async load({ chooseFirst = false, count = PAGE } = {}) {
    const request = ++this.#request;
    let answer;
    try {
      answer = await call("queue", { status: this.status, search: $("#search").value, count });
    } catch (error) {
      return notify(error.message);
    }
    if (request !== this.#request) return;
    this.files = answer.files;
    this.hasMore = answer.files.length === count;
    $("#queue").replaceChildren(...this.files.map((file) => this.#row(file)));
    this.#showCounts(answer);
    if (this.files.length && (chooseFirst || !this.current)) this.onChoose(this.files[0][0]);
    clearTimeout(this.timer);
    if (answer.busy) this.timer = setTimeout(() => this.load({ count: Math.max(PAGE, this.files.length) }), 1000);
  }

  // A decided file keeps its place until the list is loaded again, so that “next” stays predictable.
  async update(view) {
    const index = this.files.findIndex(([name]) => name === view.name);
    if (index >= 0) {
      this.files[index] = [view.name, view.status, view.review];
      $("#queue").children[index].replaceWith(this.#row(this.files[index]));
    }
    this.#showCounts(await call("queue", { count: 0 }));
  }

  mark(name) {
    this.current = name;
    $('#queue [aria-current="true"]')?.setAttribute("aria-current", false);
    const row = $("#queue").children[this.files.findIndex(([other]) => other === name)];
    row?.setAttribute("aria-current", true);
    row?.scrollIntoView({ block: "nearest" });
  }

  async neighbour(by) {
    const index = this.files.findIndex(([name]) => name === this.current) + by;
    if (index >= this.files.length) await this.#more();
    return this.files[index]?.[0];
  }

  async #more() {
    if (!this.hasMore) return;
    this.hasMore = false;
    await this.load({ count: this.files.length + PAGE });
  }

  #row([name, status, review]) {
    const row = element("li", "", element("span", "", name), badge(review || status, status));
    row.title = name;
    row.setAttribute("aria-current", name === this.current);
    row.onclick = () => this.onChoose(name);
    return row;
  }

  #showCounts({ counts, activity }) {
    for (const button of all("#filters button")) {
      button.querySelector("b").textContent = counts[button.dataset.status] ?? counts.ok + counts.review + counts.failed;
    }
    $("#activity").textContent = activity;
  }
}
