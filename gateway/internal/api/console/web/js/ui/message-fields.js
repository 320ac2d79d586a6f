// The controls for writing a message, shared by the send form and a plugin's try-it box.

import { h } from "../lib/dom.js";
import { button } from "./button.js";
import { FieldError, field, input, readInteger, select, textarea } from "./form.js";
import { row } from "./parts.js";

/** @import { NewMessage } from "../data/types.js" */

/** @param {{fifo?: boolean, delayRange?: string}} [queue] */
export function messageFields({ fifo, delayRange } = {}) {
  const body = textarea("body", '{"hello": "world"}', { rows: 7 });
  const delay = input("delay_seconds", { inputmode: "numeric", placeholder: "The queue's default" });
  const group = input("group", { placeholder: fifo ? "Required" : "None" });
  const deduplication = input("deduplication_id", { placeholder: fifo ? "Unless the queue makes one" : "None" });
  const attributes = attributeRows();

  return {
    elements: [
      field("Body", body),
      h("div", { class: "fields" },
        !fifo && field("Delay in seconds", delay, { hint: delayRange }),
        field("Group", group),
        fifo && field("Deduplication ID", deduplication)),
      attributes.element,
    ],
    /** @returns {NewMessage} */
    read() {
      if (body.value === "") throw new FieldError(body.name, "A message needs a body.");
      return {
        body: body.value,
        attributes: attributes.read(),
        delay_seconds: readInteger(delay),
        group: group.value.trim() || undefined,
        deduplication_id: deduplication.value.trim() || undefined,
      };
    },
  };
}

function attributeRows() {
  /** @type {Set<{name: HTMLInputElement, type: HTMLSelectElement, value: HTMLInputElement}>} */
  const entries = new Set();
  const list = h("div", { class: "stack tight" });
  const add = button("Add attribute", { icon: "plus" }, () => {
    const entry = {
      name: input("attribute-name", { placeholder: "Name", "aria-label": "Attribute name" }),
      type: select("attribute-type", [["String", "String"], ["Number", "Number"], ["Binary", "Binary"]], "String", { "aria-label": "Attribute type" }),
      value: input("attribute-value", { placeholder: "Value", "aria-label": "Attribute value" }),
    };
    entry.type.addEventListener("change", () => (entry.value.placeholder = entry.type.value === "Binary" ? "Base64" : "Value"));
    const line = h("div", { class: "pair" }, Object.values(entry), button("Remove attribute", { kind: "quiet", icon: "close", iconOnly: true }, () => {
      entries.delete(entry);
      line.remove();
      add.focus();
    }));
    entries.add(entry);
    list.append(line);
    entry.name.focus();
  });

  return {
    element: h("div", { class: "stack tight" }, list, row(add)),
    read() {
      const filled = [...entries].filter(({ name, value }) => name.value || value.value);
      const byName = Object.fromEntries(filled.map(({ name, type, value }) => [name.value.trim(), { type: type.value, value: value.value }]));
      if (Object.keys(byName).length < filled.length) throw new Error("Two attributes have the same name. Rename or remove one.");
      return byName;
    },
  };
}
