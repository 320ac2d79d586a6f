package admin

import (
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
)

// queueOutline is what is known of a queue without counting its messages.
type queueOutline struct {
	Name           string `json:"name"`
	Type           string `json:"type"`
	Policy         string `json:"policy"`
	OperatorPolicy string `json:"operator_policy"`
	Edges          []edge `json:"edges"`
	Unreadable     string `json:"unreadable,omitempty"`
}

func outlineOf(q queue) queueOutline {
	return queueOutline{q.Name, q.Type, q.Policy, q.OperatorPolicy, q.Edges, q.Unreadable}
}

type queuePage struct {
	Queues     any    `json:"queues"`
	NextCursor string `json:"next_cursor,omitempty"`
}

// listQueues answers with a page if it is given a limit, and otherwise with a bare list.
func (a *api) listQueues(r request) (any, error) {
	selection := broker.QueueSelection{Prefix: r.QueryParam("prefix"), Names: r.QueryParams()["name"], Cursor: r.QueryParam("cursor")}
	if r.QueryParam("limit") != "" {
		limit, err := r.number("limit", 0)
		if err != nil {
			return nil, err
		}
		selection.Limit = &limit
	} else if selection.Cursor != "" {
		return nil, invalid("limit", "A cursor continues a list in pages, so give a limit with it.")
	}
	convert := a.summaryOf
	switch view := r.QueryParam("view"); view {
	case "", "full":
		convert = a.queueOf
	case "summary":
	case "outline":
		selection.WithoutCounts = true
	default:
		return nil, problemOf(fault.UnknownWord("view", view, []string{"full", "summary", "outline"})).on("view")
	}
	page, err := a.Inspector.Reports(r.ctx(), selection)
	if err != nil {
		return nil, err
	}
	queues := append(each(page.Reports, convert), each(page.Unreadable, a.unreadableQueue)...)
	slices.SortFunc(queues, func(a, b queue) int { return strings.Compare(a.Name, b.Name) })
	var listed any = queues
	if selection.WithoutCounts {
		listed = each(queues, outlineOf)
	}
	if selection.Limit == nil {
		return listed, nil
	}
	return queuePage{listed, page.NextCursor}, nil
}
