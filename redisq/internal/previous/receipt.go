package previous

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"strconv"
)

// A receipt is one AES block (sequence number, time of the receive, nonce) and
// that block encrypted with the queue's secret. For a single block this is a
// sound signature, so a receipt cannot be made up or used on another queue.
const (
	receiptBytes = 2 * aes.BlockSize
	nonceLength  = 8
)

var receiptEncoding = base64.RawURLEncoding.Strict()

func newSigner(secret string) cipher.Block {
	key := sha256.Sum256([]byte(secret))
	signer, _ := aes.NewCipher(key[:16])
	return signer
}

func newNonce() []byte {
	var nonce [nonceLength / 2]byte
	binary.BigEndian.PutUint32(nonce[:], rand.Uint32())
	return hex.AppendEncode(make([]byte, 0, nonceLength), nonce[:])
}

// signReceipt wraps a script's receipt, which is the time in ms followed by the nonce.
func (q *Queue) signReceipt(seq int64, stored string) string {
	split := max(0, len(stored)-nonceLength)
	receivedAt, _ := strconv.ParseUint(stored[:split], 10, 64)
	nonce, _ := strconv.ParseUint(stored[split:], 16, 32)
	var raw [receiptBytes]byte
	putUint48(raw[:], uint64(seq))
	putUint48(raw[6:], receivedAt)
	binary.BigEndian.PutUint32(raw[12:], uint32(nonce))
	q.signer.Encrypt(raw[aes.BlockSize:], raw[:aes.BlockSize])
	var text [43]byte
	receiptEncoding.Encode(text[:], raw[:])
	return string(text[:])
}

// openReceipt undoes signReceipt.
func (q *Queue) openReceipt(receipt string) (seq int64, stored []byte, ok bool) {
	if len(receipt) != receiptEncoding.EncodedLen(receiptBytes) {
		return 0, nil, false
	}
	var raw [receiptBytes + aes.BlockSize]byte
	if n, err := receiptEncoding.Decode(raw[:], []byte(receipt)); err != nil || n != receiptBytes {
		return 0, nil, false
	}
	q.signer.Encrypt(raw[receiptBytes:], raw[:aes.BlockSize])
	if subtle.ConstantTimeCompare(raw[receiptBytes:], raw[aes.BlockSize:receiptBytes]) != 1 {
		return 0, nil, false
	}
	stored = strconv.AppendUint(make([]byte, 0, 24), uint48(raw[6:]), 10)
	return int64(uint48(raw[:])), hex.AppendEncode(stored, raw[12:16]), true
}
