// Package message checks a message against SQS's rules, whether a client sent it or a hook edited it.
// It does no I/O. [Rules] hold on every queue, and [QueueRules] depend on one queue's settings.
package message
