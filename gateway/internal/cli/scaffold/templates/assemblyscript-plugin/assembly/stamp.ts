import { Config, Json, JsonKind, Message, Verdict, log } from "../sluice-sdk";

/** The "config" of a queue's x-hooks entry. One that load fails on is refused when it is attached. */
export class Settings extends Config {
  stamp: string = "checked";

  load(json: Json): Verdict {
    if (json.has("stamp") && json.get("stamp").kind != JsonKind.String) return Verdict.fail("stamp must be a string");
    this.stamp = json.get("stamp").asString(this.stamp);
    return this.allowKeys(json, ["stamp"]);
  }
}

export function stamp(m: Message): Verdict {
  if (m.body.trim() == "") return Verdict.reject("the body is blank");
  m.setAttribute("stamp", m.config<Settings>().stamp);
  log(`stamped ${m.bodyBytes.byteLength} bytes for ${m.queue}`);
  return Verdict.ok();
}
