package redisconn

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"syscall"

	"github.com/redis/go-redis/v9"
)

// Windows sockets have error numbers of their own, and their wording varies.
const (
	winsockAborted syscall.Errno = 10053
	winsockReset   syscall.Errno = 10054
	winsockRefused syscall.Errno = 10061
)

// explain turns the failure of a first connection into a sentence with the fix.
func explain(err error, name string, o *redis.UniversalOptions) error {
	text := err.Error()
	for _, secret := range []string{o.Password, o.SentinelPassword} {
		// A server that lacks a command repeats its arguments in the error.
		if secret != "" {
			text = strings.NewReplacer("'"+secret+"'", "...", "`"+secret+"`", "...").Replace(text)
		}
	}
	has := func(part string) bool { return strings.Contains(text, part) }
	_, unknownHost := errors.AsType[*net.DNSError](err)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	netErr, network := errors.AsType[net.Error](err)
	is := func(causes ...error) bool {
		return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
	}
	closed := is(io.EOF, syscall.ECONNRESET, syscall.EPIPE, winsockReset, winsockAborted)
	switch {
	case is(context.Canceled):
		return err
	case has("sentinels"):
		return fmt.Errorf("cannot find %s; check that a Sentinel runs there, and redis.sentinel's master and password", name)
	case has("NOAUTH"):
		return fmt.Errorf("%s needs a password; put it in the URL, as in redis://:password@host:6379, or in redis.password", name)
	case has("WRONGPASS"), has("invalid password"):
		return fmt.Errorf("%s refused the user name or password; correct it in the URL or in redis.password", name)
	case has("without any password configured"):
		return fmt.Errorf("%s has no password; remove it from the URL and from redis.password", name)
	case has("NOPERM"):
		return fmt.Errorf("%s denies this user a command (%s); docs/production.md has the ACL that Sluice needs", name, text)
	case has("cluster support disabled"):
		return fmt.Errorf("%s is a single node; remove redis.cluster", name)
	case is(errNoSlots):
		return fmt.Errorf("%s serves no slots yet; finish creating it, as with redis-cli --cluster create", name)
	case has("DB index"), has("SELECT is not allowed"):
		return fmt.Errorf("%s has no database %d; end the URL with /0", name, o.DB)
	case has("HTTP/1."):
		return fmt.Errorf("cannot use %s: a web server answers there; correct the URL's port", name)
	case untrusted:
		return fmt.Errorf("%s has a certificate that cannot be verified (%s); set redis.tls.ca_file or server_name", name, text)
	case has("certificate required"):
		return fmt.Errorf("%s needs a client certificate; set redis.tls.cert_file and key_file", name)
	case unknownHost:
		return fmt.Errorf("cannot reach %s: the host name is unknown; correct the URL", name)
	case has("refused"), is(syscall.ENOENT, winsockRefused):
		return fmt.Errorf("cannot reach %s: nothing is listening there; start Redis, or correct the URL", name)
	case closed && o.TLSConfig != nil:
		// The reset can overtake the alert that says a certificate is required.
		return fmt.Errorf("%s closed the connection; check that it uses TLS, and if it needs a client certificate, set redis.tls.cert_file and key_file", name)
	case closed:
		return fmt.Errorf("%s closed the connection; check that the URL starts with rediss:// exactly when it uses TLS", name)
	case network && netErr.Timeout():
		return fmt.Errorf("cannot reach %s: no answer within %s; check the address, the firewall and whether it uses TLS", name, o.DialTimeout)
	}
	return fmt.Errorf("cannot use %s: %s; check the URL", name, text)
}
