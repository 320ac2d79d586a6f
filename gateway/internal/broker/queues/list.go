package queues

import (
	"context"
	"encoding/base64"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

// MaxPageSize is the most queues on one page of a list.
const MaxPageSize = 1000

// Page asks for part of a list of queues.
type Page struct {
	// Size is from 1 to 1,000. When it is nil, up to 1,000 come back and never a token.
	Size *int64
	// Token is the one that came with the previous page.
	Token string
}

func (p Page) parse() (after string, size int, err error) {
	size = MaxPageSize
	if p.Size != nil {
		if *p.Size < 1 || *p.Size > MaxPageSize {
			return "", 0, fault.New(fault.InvalidParameter, "Value for parameter MaxResults is invalid. Reason: MaxResults must be an integer between 1 and %d.", MaxPageSize).On("MaxResults")
		}
		size = int(*p.Size)
	}
	if p.Token == "" {
		return "", size, nil
	}
	decoded, err := base64.StdEncoding.DecodeString(p.Token)
	after, ours := strings.CutPrefix(string(decoded), "after:")
	if err != nil || !ours || !access.ValidQueueName(after) {
		return "", 0, fault.New(fault.InvalidParameter, "Invalid or expired next token.").On("NextToken")
	}
	return after, size, nil
}

// cut trims sorted names to one page, and gives the token for the rest.
func (p Page) cut(names []string, size int) (page []string, token string) {
	if len(names) <= size {
		return names, ""
	}
	if p.Size != nil {
		token = base64.StdEncoding.EncodeToString([]byte("after:" + names[size-1]))
	}
	return names[:size], token
}

// ListQueues gives, in order, the names that start with prefix and that the caller may list.
func (s *Service) ListQueues(ctx context.Context, prefix string, page Page) (names []string, token string, err error) {
	if caller := access.FromContext(ctx); !caller.CanAny(sqsaction.ListQueues) {
		return nil, "", fault.New(fault.Denied, "Access is denied: the key %s is not allowed to perform ListQueues.", caller.ID())
	}
	after, size, err := page.parse()
	if err != nil {
		return nil, "", err
	}
	for len(names) <= size {
		found, err := s.engine.Names(ctx, prefix, after, MaxPageSize)
		if err != nil {
			return nil, "", fault.Translate(err)
		}
		for _, name := range found {
			if access.May(ctx, sqsaction.ListQueues, name) {
				names = append(names, name)
			}
			after = name
		}
		if len(found) < MaxPageSize {
			break
		}
	}
	names, token = page.cut(names, size)
	return names, token, nil
}

// DeadLetterSources gives, in order, the queues that dead-letter to the named one and that the caller may know of.
func (s *Service) DeadLetterSources(ctx context.Context, name string, page Page) (names []string, token string, err error) {
	if _, err := s.definitions.open(ctx, sqsaction.ListDeadLetterSourceQueues, name); err != nil {
		return nil, "", err
	}
	after, size, err := page.parse()
	if err != nil {
		return nil, "", err
	}
	if names, err = s.definitions.sourcesOf(ctx, CachedRead, name); err != nil {
		return nil, "", err
	}
	names = slices.DeleteFunc(names, func(source string) bool {
		return source <= after || !access.FromContext(ctx).Sees(source)
	})
	names, token = page.cut(names, size)
	return names, token, nil
}
