//go:build unix && !linux

package chaos

import "syscall"

var endWithParent *syscall.SysProcAttr
