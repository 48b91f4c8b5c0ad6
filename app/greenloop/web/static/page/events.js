// Follows a job's server-sent events. EventSource cannot send the key, so the stream is read here.

import { path, request } from "./api.js";

const RETRY_MILLISECONDS = 2000;

/** Yields `{name, data}` until `end`. After `lost` it connects again, and all that follows `start` is afresh. */
export async function* jobEvents(id, signal) {
  for (;;) {
    try {
      const response = await request(path`v1/jobs/${id}/events`, { signal });
      yield { name: "start" };
      for await (const event of parsed(response.body)) {
        yield event;
        if (event.name === "end") return;
      }
    } catch (error) {
      if (!isPassing(error)) throw error;
    }
    yield { name: "lost" };
    await pause();
  }
}

/** Whether trying again may help, as it does while a server restarts. */
export const isPassing = (error) =>
  error.name !== "AbortError" && !(error.status >= 400 && error.status < 500);

export const pause = () => new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));

async function* parsed(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let pending = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const blocks = (pending + chunk.value).split("\n\n");
    pending = blocks.pop();
    for (const lines of blocks.map((block) => block.split("\n"))) {
      const [name, data] = ["event: ", "data: "].map((field) =>
        lines.find((line) => line.startsWith(field))?.slice(field.length),
      );
      if (name) yield { name, data: JSON.parse(data) };
    }
  }
}
