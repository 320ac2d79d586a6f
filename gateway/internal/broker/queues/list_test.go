package queues

import (
	"slices"
	"testing"
)

func TestAListWithoutAPageSizeStopsAtAThousandWithNoToken(t *testing.T) {
	_, size, err := Page{}.parse()
	names, token := Page{}.cut(slices.Repeat([]string{"q"}, 1001), size)
	if err != nil || len(names) != 1000 || token != "" {
		t.Errorf("got %d names, the token %q and %v", len(names), token, err)
	}
}
