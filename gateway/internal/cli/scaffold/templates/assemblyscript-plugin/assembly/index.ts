// A Sluice plugin that stamps each message as it is sent. The hook is in stamp.ts, where tests can import it.

import { onSend, useConfig } from "../sluice-sdk";
import { Settings, stamp } from "./stamp";

export { sluice_call_v1 } from "../sluice-sdk";

useConfig<Settings>();
// The other hooks are onReceive, onDeadLetter and onProcess.
onSend(stamp);
