package redisconn

import (
	"net"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/redis/go-redis/v9"
)

func TestWindowsSocketErrorsNameTheirCause(t *testing.T) {
	for number, want := range map[syscall.Errno]string{
		10053: "closed the connection",
		10054: "closed the connection",
		10061: "nothing is listening there",
	} {
		err := explain(&net.OpError{Op: "dial", Err: os.NewSyscallError("connectex", number)}, "Redis", &redis.UniversalOptions{})
		if !strings.Contains(err.Error(), want) {
			t.Errorf("error number %d gives %q, which lacks %q", number, err, want)
		}
	}
}
