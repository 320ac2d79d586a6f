package main

import (
	"testing"

	"github.com/sluicemq/sluice/examples/internal/demo/demotest"
)

func TestMain(m *testing.M) { demotest.Main(m) }

func TestPrintsWhatItsREADMESays(t *testing.T) { demotest.CheckOutput(t, run) }
