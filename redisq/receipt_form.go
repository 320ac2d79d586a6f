package redisq

// IsReceipt reports whether text has the form of a receipt, whichever queue issued it.
// It tells a receipt of another queue from a damaged one, when a queue answers [ErrBadReceipt].
func IsReceipt(text string) bool {
	if len(text) != receiptEncoding.EncodedLen(receiptBytes) {
		return false
	}
	_, err := receiptEncoding.DecodeString(text)
	return err == nil
}
