package cli

import (
	"fmt"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/gateway/internal/platform/version"
)

func init() { register(versionCommand) }

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Tell which build this is",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			name, details := version.Read()
			details = append(details, runtime.Version(), runtime.GOOS+"/"+runtime.GOARCH)
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "sluice %s (%s)\n", name, strings.Join(details, ", "))
			return err
		},
	}
}
