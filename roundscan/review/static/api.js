// Talks to the server. Every request carries the token from the page's address.
const token = new URLSearchParams(location.search).get("token") ?? "";

export const address = (route, query = {}) => `/api/${route}?${new URLSearchParams({ ...query, token })}`;

export async function call(route, query, body) {
  let response;
  try {
    response = await fetch(address(route, query), body === undefined ? {} : { method: "POST", body });
  } catch {
    throw new Error("roundscan review is no longer running; start it again and open the new address.");
  }
  const answer = await response.json().catch(() => ({ text: `The server answered ${response.status}; see its terminal.` }));
  if (!response.ok) throw Object.assign(new Error(answer.text), { code: answer.code });
  return answer;
}
