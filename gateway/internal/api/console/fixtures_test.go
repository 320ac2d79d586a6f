package console_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// api calls the admin API behind the console's back, to set a scene or to check what a click did.
func (u *user) api(method, path, body string) string {
	u.Helper()
	request, err := http.NewRequestWithContext(u.Context(), method, u.gateway.URL+"/api/v1/"+path, strings.NewReader(body))
	if err != nil {
		u.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/json")
	if strings.HasPrefix(body, "\x00asm") {
		request.Header.Set("Content-Type", "application/wasm")
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		u.Fatal(err)
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode >= http.StatusBadRequest {
		u.Fatalf("%s %s: status %d, %s, %v", method, path, response.StatusCode, reply, err)
	}
	return string(reply)
}

// wantStored checks that the API's answer at path holds each fragment.
func (u *user) wantStored(path string, fragments ...string) {
	u.Helper()
	reply := u.api(http.MethodGet, path, "")
	for _, fragment := range fragments {
		if !strings.Contains(reply, fragment) {
			u.Fatalf("%s lacks %s: %s", path, fragment, reply)
		}
	}
}

func (u *user) haveQueue(name, attributes string) {
	u.Helper()
	u.api(http.MethodPut, "queues/"+name, `{"attributes":{`+attributes+`}}`)
}

func deadLettersTo(queue string) string {
	return fmt.Sprintf(`"RedrivePolicy":{"deadLetterTargetArn":%q,"maxReceiveCount":1}`, queue)
}

func (u *user) haveMessages(queue string, bodies ...string) {
	u.Helper()
	var messages []map[string]string
	for _, body := range bodies {
		messages = append(messages, map[string]string{"body": body})
	}
	request, _ := json.Marshal(map[string]any{"messages": messages})
	if reply := u.api(http.MethodPost, "queues/"+queue+"/messages", string(request)); strings.Contains(reply, `"error"`) {
		u.Fatal(reply)
	}
}

// receive takes up to ten messages, and returns their receipts.
func (u *user) receive(queue string) (receipts []string) {
	u.Helper()
	var page struct{ Messages []struct{ Receipt string } }
	if err := json.Unmarshal([]byte(u.api(http.MethodPost, "queues/"+queue+"/receive", `{"max":10}`)), &page); err != nil {
		u.Fatal(err)
	}
	for _, m := range page.Messages {
		receipts = append(receipts, m.Receipt)
	}
	return receipts
}

// consume receives and deletes up to ten messages.
func (u *user) consume(queue string) {
	u.Helper()
	if receipts := u.receive(queue); len(receipts) > 0 {
		request, _ := json.Marshal(map[string]any{"receipts": receipts})
		u.api(http.MethodPost, "queues/"+queue+"/acknowledge", string(request))
	}
}

func numbered(format string, n int) (texts []string) {
	for i := range n {
		texts = append(texts, fmt.Sprintf(format, i+1))
	}
	return texts
}

// buildStamp compiles testdata/stamp.
func (u *user) buildStamp() []byte {
	u.Helper()
	path := filepath.Join(u.TempDir(), "stamp.wasm")
	build := exec.CommandContext(u.Context(), "go", "build", "-buildmode=c-shared", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", path, "./testdata/stamp")
	build.Env = append(os.Environ(), "GOOS=wasip1", "GOARCH=wasm", "GOFLAGS=")
	if output, err := build.CombinedOutput(); err != nil {
		u.Fatalf("building the plugin: %v\n%s", err, output)
	}
	module, err := os.ReadFile(path)
	if err != nil {
		u.Fatal(err)
	}
	return module
}

// anotherVersion gives a module another hash, by an empty custom section.
func anotherVersion(module []byte) []byte {
	return []byte(string(module) + "\x00\x03\x02v2")
}
