// Turns an example or a file into a draft: `{name, body, instance, report}`, or `{name, study}`.

import { ApiError, path, post, read } from "./api.js";

const STUDY_FIELDS = ["scenarios", "sweeps", "methods"];

export async function exampleDraft({ name, title }) {
  return bodyDraft(await read(path`v1/examples/${name}`), title);
}

export async function fileDraft(files) {
  const [file] = files;
  if (files.length > 1 || /\.csv$/i.test(file.name)) {
    throw new Error("A network is one file. Put its CSV files into one zip, and choose that.");
  }
  const content = await plainJson(file);
  if (STUDY_FIELDS.some((field) => content?.[field]))
    return { name: content.name ?? file.name, study: content };
  if (content?.instance || content?.instance_id) return bodyDraft(content, file.name);
  return storedDraft({}, (await post("v1/instances", file, "application/octet-stream")).id, file.name);
}

async function bodyDraft(body, fallback) {
  if (!body.instance) return storedDraft(body, body.instance_id, fallback);
  const report = await post("v1/instances/validate", body.instance).catch(within("/instance"));
  return { name: body.name ?? report.name ?? fallback, body, instance: body.instance, report };
}

async function storedDraft(body, id, fallback) {
  const { instance, ...report } = await read(path`v1/instances/${id}`);
  return { name: body.name ?? report.name ?? fallback, body: { ...body, instance_id: id }, instance, report };
}

/** Makes a refusal point into the user's file, not into the part that was sent. */
function within(prefix) {
  return (error) => {
    if (error instanceof ApiError) for (const fault of error.faults) fault.pointer = prefix + fault.pointer;
    throw error;
  };
}

/**
 * Null unless the file is JSON that loses nothing by being parsed here, as a repeated field or a huge number would.
 * Such a file goes to the server as it is, which says what is wrong and where.
 */
async function plainJson(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0]] ?? "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    const content = JSON.parse(text);
    return fieldsAndNulls(text) === fieldsAndNulls(JSON.stringify(content)) ? content : null;
  } catch {
    return null;
  }
}

function fieldsAndNulls(json) {
  const bare = json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"/g, "");
  return `${bare.split(":").length} ${bare.split("null").length}`;
}
