// Deploys a module, as a new plugin or a new version of one.

import * as api from "../../data/api.js";
import { h } from "../../lib/dom.js";
import { go } from "../../lib/router.js";
import { formDialog } from "../../ui/dialog.js";
import { FieldError, field, input, readRequired } from "../../ui/form.js";
import { toast } from "../../ui/toast.js";

/** @param {string} [existing] the plugin that gets a new version */
export function uploadDialog(existing) {
  const file = input("module", { type: "file", accept: ".wasm,application/wasm" });
  const name = input("name", { value: existing });
  file.addEventListener("change", () => (name.value ||= file.files?.[0]?.name.replace(/\.wasm$/i, "") ?? ""));

  const fields = [
    field("WebAssembly module", file, { hint: ["The .wasm file that ", h("code", {}, "sluice plugin build"), " writes. Compiling it can take a few seconds."] }),
    !existing && field("Name", name, { hint: "Under a name that is in use, it goes live as that plugin's next version." }),
  ];
  formDialog({ title: existing ? `New version of ${existing}` : "Upload a plugin", action: "Deploy" }, fields, async () => {
    const module = file.files?.[0];
    if (!module) throw new FieldError(file.name, "Choose a .wasm file.");
    const plugin = await api.deployPlugin(readRequired(name, "Give the plugin a name."), module);
    toast(`Version ${plugin.version} of ${plugin.name} is live.`);
    go("plugins", plugin.name);
  });
}
