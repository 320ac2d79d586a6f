package consumer

import (
	"testing"

	"github.com/sluicemq/sluice/gateway/internal/testkit/leaktest"
)

func TestMain(m *testing.M) { leaktest.Main(m) }
