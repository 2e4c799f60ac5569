// Talks to the server. Every request carries the token from the page's address.
/** @import { Orders, Questions } from "./replies" */

const token = new URLSearchParams(location.search).get("token") ?? "";
const KEEP_DOWNLOAD_MS = 60_000;

export class Refusal extends Error {
  /** @param {string} text @param {string} code */
  constructor(text, code = "") {
    super(text);
    this.code = code;
  }
}

/** @param {string} route @param {object} query */
function url(route, query) {
  const pairs = Object.entries({ ...query, token }).map(([key, value]) => [key, String(value)]);
  return `/api/${route}?${new URLSearchParams(pairs)}`;
}

/** @param {string} address @param {BodyInit} [body] */
async function fetched(address, body) {
  const response = await fetch(address, body === undefined ? {} : { method: "POST", body }).catch(() => {
    throw new Refusal("roundscan is no longer running; start it again.");
  });
  if (response.ok) return response;
  const unknown = { text: `The server answered ${response.status}; try again, or start roundscan again.` };
  const { text, code } = await response.json().catch(() => unknown);
  throw new Refusal(text, code);
}

/** @type {<R extends keyof (Questions & Orders)>(route: R, query: (Questions & Orders)[R]["request"]) => string} */
export const address = url;

/** @type {<R extends keyof Questions>(route: R, query: Questions[R]["request"]) => Promise<Questions[R]["reply"]>} */
export const ask = async (route, query) => (await fetched(url(route, query))).json();

/** @type {<R extends keyof Orders>(route: R, body: Orders[R]["request"]) => Promise<Orders[R]["reply"]>} */
export const order = async (route, body) => (await fetched(url(route, {}), JSON.stringify(body))).json();

/**
 * Hands over a picture to measure, or any other file to keep. Gives the name that it is then known by.
 * @param {"upload" | "keep"} route @param {File} file @returns {Promise<string>}
 */
export const send = async (route, file) => (await (await fetched(url(route, { name: file.name }), file)).json()).name;

/**
 * Fetches a file before saving it, so that a refusal is shown and not saved.
 * @param {string} from @param {object} [body]
 */
export async function download(from, body) {
  const response = await fetched(from, body && JSON.stringify(body));
  const name = decodeURIComponent(response.headers.get("content-disposition")?.split("''")[1] ?? "");
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_DOWNLOAD_MS);
}

/** @param {string} src @returns {Promise<HTMLImageElement | null>} */
export function loadedImage(src) {
  const image = Object.assign(new Image(), { src });
  return image.decode().then(() => image, () => null);
}
