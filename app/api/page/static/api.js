// Requests to the service. URLs are relative, so that the page works under a proxy's prefix.

const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;

/** The checksum of the oracle that gave the latest answer. */
export let servedVersion = null;

function urlOf(path, parameters = {}) {
  const url = new URL(path, location.href);
  const own = [...new URLSearchParams(location.search)];
  const passedOn = own.filter(([name]) => name === "api_key" || name === "profile");
  url.search = new URLSearchParams({ ...parameters, ...Object.fromEntries(passedOn) });
  return url.href;
}

export async function get(path, parameters) {
  const response = await fetch(urlOf(path, parameters)).catch(() => {
    throw new Error("The server cannot be reached.");
  });
  servedVersion = response.headers.get("X-Oracle-Version") ?? servedVersion;
  if (response.status === 401) throw new Error("Add ?api_key=KEY to this page's address.");
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The server answered ${response.status}.`);
}

/** Ids too long for a JavaScript number come back as text. */
export async function getJson(path, parameters) {
  const text = await (await get(path, parameters)).text();
  const quoted = (token) => (/^-?\d{16,}$/.test(token) ? `"${token}"` : token);
  return JSON.parse(/\d{16}/.test(text) ? text.replace(STRING_OR_NUMBER, quoted) : text);
}

/** Wraps `task` so that calls made while it runs become one more run, after it. */
export function oneAtATime(task) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    try {
      while (wanted) {
        wanted = false;
        await task();
      }
    } finally {
      running = false;
    }
  };
}
