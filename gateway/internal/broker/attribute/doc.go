// Package attribute knows a queue's attributes and tags: which exist, what values they take, how they
// are stored in a queue's labels, and what they mean to the engine. It does no I/O.
//
// A new attribute is a row in settingsFor (schema.go). If the engine enforces it, [Schema.EngineConfig] carries
// it into the queue's Config, and if a policy can set it, [Enforced] reads it back out and [Tighter] ranks its values.
// One that an earlier release would misread needs a LeastFormat.
package attribute
