package cli

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/gateway/internal/platform/parse"
	"github.com/sluicemq/sluice/sdk"
)

const defaultEndpoint = "http://127.0.0.1:9324"

// Exit codes of the commands that call a server.
const (
	exitNotFound    = 3
	exitUnavailable = 4
	exitDenied      = 5
	exitOverLimit   = 6
	exitConflict    = 7
)

// clientFlags gives cmd and its subcommands the flags that withClient and wantsJSON read.
func clientFlags(cmd *cobra.Command) *cobra.Command {
	flags := cmd.PersistentFlags()
	flags.String("endpoint", "", "the server's `URL` (or $SLUICE_ENDPOINT; default "+defaultEndpoint+")")
	flags.String("key-id", "", "the `ID` of one of the server's keys (or $SLUICE_KEY_ID)")
	flags.String("key-secret", "", "that key's `secret` (or $SLUICE_KEY_SECRET, which other users cannot see)")
	flags.String("ca-file", "", "trust the certificates in this PEM `file` (or $SLUICE_CA_FILE)")
	flags.Bool("json", false, "print JSON")
	return cmd
}

// connection is how to reach the server.
type connection struct {
	sdk.Config
	tls *tls.Config // nil trusts the system's authorities
}

func connectionOf(cmd *cobra.Command) (connection, error) {
	setting := func(flag string) string {
		if f := cmd.Flag(flag); f.Changed {
			return f.Value.String()
		}
		return strings.TrimSpace(os.Getenv("SLUICE_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))))
	}
	c := connection{Config: sdk.Config{
		Endpoint: cmp.Or(strings.TrimSpace(setting("endpoint")), defaultEndpoint),
		KeyID:    setting("key-id"),
		Secret:   setting("key-secret"),
	}}
	if !strings.Contains(c.Endpoint, "://") {
		c.Endpoint = "http://" + c.Endpoint
	}
	if path := setting("ca-file"); path != "" {
		pem, err := parse.ReadFile(path)
		if err != nil {
			return c, err
		}
		c.tls = &tls.Config{RootCAs: x509.NewCertPool()}
		if !c.tls.RootCAs.AppendCertsFromPEM(pem) {
			return c, fmt.Errorf("%s holds no certificate; --ca-file takes a PEM file", path)
		}
		c.HTTPClient = &http.Client{Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: c.tls}}
	}
	return c, nil
}

// withClient makes a RunE that calls the server. It gives run's error its exit
// code and, where the cause is the connection, words that name the fix.
func withClient(run func(cmd *cobra.Command, client *sdk.Client, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		c, err := connectionOf(cmd)
		if err != nil {
			return err
		}
		client, err := sdk.New(c.Config)
		if err != nil {
			return withExitCode(exitUsage, err)
		}
		return c.explain(namingQueue(run(cmd, client, args), cmd, args))
	}
}

// namingQueue puts the queue's name, and what to do, in place of SQS's fixed words.
func namingQueue(err error, cmd *cobra.Command, args []string) error {
	refused, ok := errors.AsType[*sdk.Error](err)
	switch {
	case !ok || !strings.Contains(cmd.Use, "QUEUE"):
		return err
	case cmd.Name() == "create" && strings.HasPrefix(refused.Message, "Can only include"):
		return fmt.Errorf("%q cannot be a queue's name; use 1 to 80 letters, digits, - and _", args[0])
	case refused.Message != "The specified queue does not exist.":
		return err
	}
	if name := args[0][strings.LastIndexAny(args[0], "/:")+1:]; name != args[0] && name != "" {
		return withExitCode(exitNotFound, fmt.Errorf("no queue is named %q; in place of a URL or ARN, give the name: %q", args[0], name))
	}
	return withExitCode(exitNotFound, fmt.Errorf("queue %q does not exist; see 'sluice queue list', or make it with 'sluice queue create'", args[0]))
}

func (c connection) explain(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "dial" {
		return withExitCode(exitUnavailable, fmt.Errorf(
			"no server answers at %s; start one with 'sluice serve', or give its address with --endpoint", c.Endpoint))
	}
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return withExitCode(exitUnavailable, fmt.Errorf(
			"the certificate of %s is not trusted (%w); name its authority with --ca-file", c.Endpoint, untrusted.Err))
	}
	if errors.Is(err, http.ErrSchemeMismatch) {
		return withExitCode(exitUnavailable, fmt.Errorf("%s does not use TLS; start the endpoint with http://", c.Endpoint))
	}
	if errors.Is(err, sdk.ErrDenied) && c.KeyID == "" {
		err = fmt.Errorf("%w\nGive a key with --key-id and --key-secret, or $SLUICE_KEY_ID and $SLUICE_KEY_SECRET", err)
	}
	for kind, code := range map[error]int{
		sdk.ErrNotFound: exitNotFound, sdk.ErrUnavailable: exitUnavailable, sdk.ErrDenied: exitDenied,
		sdk.ErrOverLimit: exitOverLimit, sdk.ErrConflict: exitConflict,
	} {
		if errors.Is(err, kind) {
			return withExitCode(code, err)
		}
	}
	return err
}
