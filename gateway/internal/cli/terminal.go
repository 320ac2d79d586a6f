package cli

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// screen is a stream that a person watches or types on. Tests supply their own.
type screen interface{ columns() int }

// terminalWidth is the stream's width in columns, or 0 if it is not a terminal.
func terminalWidth(stream any) int {
	switch stream := stream.(type) {
	case screen:
		return stream.columns()
	case *os.File:
		if !term.IsTerminal(int(stream.Fd())) {
			return 0
		}
		if width, _, err := term.GetSize(int(stream.Fd())); err == nil && width > 0 {
			return width
		}
		return 80
	}
	return 0
}

// yesFlag adds the flag that confirm reads.
func yesFlag(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().BoolP("yes", "y", false, "do not ask first")
	return cmd
}

// mayAsk is false with --yes, and for a script, which has no terminal.
func mayAsk(cmd *cobra.Command) bool {
	yes, _ := cmd.Flags().GetBool("yes")
	return !yes && terminalWidth(cmd.InOrStdin()) > 0
}

// confirm asks, if it may, before something that cannot be undone.
func confirm(cmd *cobra.Command, format string, args ...any) error {
	if !mayAsk(cmd) {
		return nil
	}
	fmt.Fprint(cmd.ErrOrStderr(), safeText(fmt.Sprintf(format, args...)), " [y/N] ")
	answered := make(chan string, 1)
	go func() { // a read cannot be interrupted, and Ctrl-C must not wait for Enter
		answer, _ := bufio.NewReader(cmd.InOrStdin()).ReadString('\n')
		answered <- strings.ToLower(strings.TrimSpace(answer))
	}()
	select {
	case answer := <-answered:
		if answer != "y" && answer != "yes" {
			return errors.New("not confirmed, so nothing changed")
		}
		return nil
	case <-cmd.Context().Done():
		fmt.Fprintln(cmd.ErrOrStderr())
		return cmd.Context().Err()
	}
}
