// Run with: npm test

import { Json, Message, VerdictKind } from "../sluice-sdk";
import { Settings, stamp } from "./stamp";

function stampsAMessage(): void {
  const settings = new Settings();
  assert(settings.load(Json.parse('{"stamp": "seen"}')!).isOk);
  const m = new Message("hello", settings);
  assert(stamp(m).isOk);
  assert(m.attribute("stamp") == "seen");
}

function rejectsABlankBody(): void {
  assert(stamp(new Message(" ", new Settings())).kind == VerdictKind.Reject);
}

stampsAMessage();
rejectsABlankBody();
