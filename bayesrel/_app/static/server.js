// Requests to the server. Each gives the reply, or throws an Error with a message for the user.

async function post(what, options) {
  let response;
  try {
    response = await fetch(`api/${what}`, { method: "POST", ...options });
  } catch {
    throw new Error("bayesrel does not answer, or the file has changed. Check the terminal, and choose the file again.");
  }
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

export async function read(file, settings) {
  const headers = { "X-Settings": encodeURIComponent(JSON.stringify(settings)) };
  return (await post("read", { body: file, headers })).json();
}

export async function ask(what, content) {
  const response = await post(what, { body: JSON.stringify(content) });
  return what === "download" ? response.blob() : response.json();
}

export function forget(token) {
  if (token) navigator.sendBeacon("api/forget", JSON.stringify({ token }));
}
