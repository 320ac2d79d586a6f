// The form for a policy, beside a live preview of the queues that it matches.

import * as api from "../../data/api.js";
import { isNotFound } from "../../data/http.js";
import { grouped, holdsMessages, labelOf } from "../../data/settings.js";
import { fill, h } from "../../lib/dom.js";
import { count, plural } from "../../lib/format.js";
import { afterTyping } from "../../lib/poll.js";
import { go, href } from "../../lib/router.js";
import { button, linkButton, submitButton } from "../../ui/button.js";
import { agreed, confirmFirst } from "../../ui/dialog.js";
import { FieldError, field, form, input, readInteger, readRequired, select } from "../../ui/form.js";
import { badge, card, cardBody, linkTo, muted, notice, pageHead, stack } from "../../ui/parts.js";
import { explain, toast } from "../../ui/toast.js";
import { settingControl } from "../queues/setting-fields.js";
import { sets } from "./sets.js";

/** @import { Policy, PolicyMatch, PolicySet } from "../../data/types.js" */

const mostMatchesListed = 100;

/** @param {PolicySet} set @param {string} [existing] the policy to edit; without it, a new one */
export async function policyEditor(set, existing) {
  const [{ settings }, policy] = await Promise.all([api.info(), existing === undefined ? undefined : api.policy(set, existing)]);
  const { title, noun, about } = sets[set];
  const name = input("name", { value: existing, autofocus: !policy });
  const pattern = input("pattern", { value: policy?.pattern, placeholder: "^orders", class: "mono" });
  const priority = input("priority", { value: policy?.priority, placeholder: "0" });
  const applyTo = select("apply-to", [["all", "All queues"], ["standard", "Standard queues"], ["fifo", "FIFO queues"]], policy?.["apply-to"]);
  const limits = grouped(settings).flatMap((group) => group.settings).flatMap((setting) => {
    const key = setting.policy_key;
    return key ? [{ key, setting, control: settingControl(setting, `definition.${key}`, policy?.definition[key], "Not set") }] : [];
  });
  const selector = () => ({ pattern: pattern.value.trim(), priority: readInteger(priority) ?? 0, "apply-to": applyTo.value });

  const matches = h("div", { class: "card-body stack tight", "aria-live": "polite" });
  /** @param {AbortSignal} [superseded] */
  async function preview(superseded) {
    const draft = async () => matchList(set, await api.previewPolicy(set, { name: name.value.trim() || "unnamed", ...selector() }));
    const content = pattern.value.trim() === ""
      ? muted("Type a pattern to see which queues it matches. To match all, use .*")
      : await draft().catch((error) => notice("bad", explain(error)));
    if (!superseded?.aborted) fill(matches, content);
  }
  const previewSoon = afterTyping(preview);
  for (const control of [name, pattern, priority, applyTo]) control.addEventListener("input", previewSoon);
  await preview();

  async function save() {
    const chosen = readRequired(name, `Give the ${noun} a name.`);
    readRequired(pattern, "Give a pattern. To match all queues, use .*");
    if (!policy && (await exists(set, chosen))) throw new FieldError(name.name, `That name is taken. Choose another, or edit ${chosen} from the list.`);
    const definition = Object.fromEntries(limits.map(({ key, control }) => [key, control.value.trim()]).filter(([, value]) => value));
    const draft = { name: chosen, ...selector() };
    if (!(await acceptsRisk(set, draft))) return;
    await api.savePolicy(set, { ...draft, definition });
    toast(`Saved ${chosen}.`);
    go(set);
  }

  const fields = h("div", { class: "editor" },
    card({ title: "Which queues" }, cardBody(
      !policy && field("Name", name),
      field("Pattern", pattern, { hint: "A regular expression, searched for in each queue's name." }),
      h("div", { class: "fields" }, field("Apply to", applyTo), field("Priority", priority, { hint: "The highest wins." })))),
    card({ title: "Matching queues", about: "A preview. Nothing changes until you save." }, matches),
    card({ title: "What it sets", about: "At least one. Times and sizes can be written as 4d or 10 MiB." },
      h("div", { class: "settings" }, limits.map(({ key, setting, control }) => field(labelOf(setting), control, { about: [setting.help, h("code", {}, key)] })))));
  return stack(
    pageHead({ title: existing ?? `New ${noun}`, badges: policy && badge(noun), about, back: [title, href(set)] },
      policy && button("Delete", { kind: "risky", icon: "trash" }, () => askToDelete(set, policy.name))),
    form(save, fields, h("div", { class: "form-bar" }, linkButton("Cancel", {}, href(set)), submitButton(`Save ${noun}`))));
}

/** @param {PolicySet} set @param {string} name */
const exists = (set, name) => api.policy(set, name).then(() => true, (error) => (isNotFound(error) ? false : Promise.reject(error)));

/** Asks first when the policy gains, keeps or loses a queue that holds messages. @param {PolicySet} set @param {Omit<Policy, "definition">} draft */
async function acceptsRisk(set, draft) {
  const [matches, queues] = await Promise.all([api.previewPolicy(set, draft), api.queues()]);
  const applied = new Set(matches.filter((match) => match.applies).map((match) => match.queue));
  const affected = queues.filter((queue) => holdsMessages(queue) && (applied.has(queue.name) || queue[sets[set].field] === draft.name));
  const text = `This affects ${plural(affected.length, "queue")} with messages. A lower limit or a shorter rewind window can remove some of them for good.`;
  return affected.length === 0 || agreed({ title: `Apply ${draft.name}?`, text, action: "Apply" });
}

/** @param {PolicySet} set @param {PolicyMatch[]} matches */
function matchList(set, matches) {
  if (matches.length === 0) return muted("No queue matches now. One that is created later may.");
  const applied = matches.filter((match) => match.applies).length;
  return [
    h("p", {}, h("strong", {}, `Matches ${plural(matches.length, "queue")}`), applied < matches.length && `, and applies to ${count(applied)}`, "."),
    h("ul", { class: "matches" }, matches.slice(0, mostMatchesListed).map(({ queue, applies, winner }) =>
      h("li", { class: "row spread" },
        h("a", { class: "name", href: href("queues", queue) }, queue),
        applies ? badge("applies", "good") : h("span", { class: "muted small" }, "outranked by ", linkTo(set, winner))))),
    matches.length > mostMatchesListed && muted(`and ${count(matches.length - mostMatchesListed)} more`),
  ];
}

/** @param {PolicySet} set @param {string} name */
function askToDelete(set, name) {
  const text = "Its queues fall back to the next policy that matches, or to their own settings. If that turns rewind off, their history is dropped.";
  confirmFirst({ title: `Delete ${name}?`, text, action: `Delete ${sets[set].noun}` }, async () => {
    await api.deletePolicy(set, name);
    toast(`Deleted ${name}.`);
    go(set);
  });
}
