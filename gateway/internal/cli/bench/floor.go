package bench

import (
	"io"
	"net/http"
	"strconv"
	"strings"
)

// Floor answers with canned replies of the right size and stores nothing, so no
// queue server on net/http can be faster. Measure it with Options.Floor set.
func Floor(batch, size int) http.Handler {
	message := `{"ReceiptHandle":"h","Body":"` + string(newBodyShape(size, "").append(nil, 0)) + `"}`
	replies := map[string][]byte{
		"AmazonSQS.CreateQueue":    []byte(`{"QueueUrl":"floor"}`),
		"AmazonSQS.ReceiveMessage": []byte(`{"Messages":[` + strings.Repeat(message+",", batch-1) + message + `]}`),
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		reply := replies[r.Header.Get("X-Amz-Target")]
		if reply == nil {
			reply = []byte("{}")
		}
		w.Header().Set("Content-Type", "application/x-amz-json-1.0")
		w.Header().Set("Content-Length", strconv.Itoa(len(reply)))
		_, _ = w.Write(reply)
	})
}
