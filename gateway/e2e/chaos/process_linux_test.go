package chaos

import "syscall"

// endWithParent keeps a test that times out, and so runs no cleanup, from leaving a gateway behind.
var endWithParent = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
