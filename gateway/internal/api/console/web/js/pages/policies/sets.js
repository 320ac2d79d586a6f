// The two sets of policies, which differ only in these words, and in the field of a queue that names them.

import { href } from "../../lib/router.js";

export const sets = /** @type {const} */ ({
  policies: {
    title: "Policies",
    noun: "policy",
    field: "policy",
    create: href("new-policy"),
    about: "A policy gives limits to every queue whose name matches, now and later. Of several that match, the one with the highest priority applies.",
  },
  "operator-policies": {
    title: "Operator policies",
    noun: "operator policy",
    field: "operator_policy",
    create: href("new-policy", "operator"),
    about: "An operator policy is a ceiling that queues and ordinary policies cannot lift: the smallest number wins, and its other values beat theirs.",
  },
});
