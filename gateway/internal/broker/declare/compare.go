package declare

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/attribute"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/broker/queues"
)

// difference sorts the declared settings that differ from those in force.
type difference struct {
	// chosen have a value that is new to the record: someone edited the file.
	chosen map[string]string
	// unsure may be older than what is in force: there is no record, or the value
	// is an earlier one, as when a gateway with an old file restarts.
	unsure map[string]string
	// drifted are declared as before, and were changed by other means since.
	drifted map[string]string
}

func (r record) compare(declared, inForce map[string]string) difference {
	d := difference{map[string]string{}, map[string]string{}, map[string]string{}}
	for name, value := range declared {
		held, set := inForce[name]
		// Only a tag can be there and yet empty.
		if digest(name, value) == digest(name, held) && (set || !strings.HasPrefix(name, attribute.TagLabelPrefix)) {
			continue
		}
		switch age := slices.Index(r[name], digest(name, value)); {
		case age == 0:
			d.drifted[name] = value
		case age > 0 || r == nil:
			d.unsure[name] = value
		default:
			d.chosen[name] = value
		}
	}
	return d
}

// decide gives the settings to apply: the chosen ones, and those of the unsure ones that remove
// nothing more. It logs the rest. count tells what applying some settings would remove.
func (dc *Declarer) decide(ctx context.Context, d declaration, diff difference, inForce map[string]string,
	count func(settings map[string]string) (queues.Impact, error),
) (map[string]string, error) {
	log := func(message, name, value string, more ...any) {
		dc.log.WarnContext(ctx, message, append([]any{"declaration", d.what, "source", d.source,
			"setting", strings.TrimPrefix(name, attribute.LabelPrefix), "declared", fault.Clip(value), "in_force", fault.Clip(inForce[name])}, more...)...)
	}
	for _, name := range slices.Sorted(maps.Keys(diff.drifted)) {
		log("a setting has drifted from its unchanged declaration, and is left as it is", name, diff.drifted[name])
	}
	if len(diff.unsure) == 0 {
		return diff.chosen, nil
	}
	allowed, err := count(diff.chosen)
	if err != nil && fault.IsTransient(err) {
		return nil, err
	}
	apply, waiting, reasons := diff.chosen, maps.Clone(diff.unsure), map[string]any{}
	try := func(names ...string) error {
		trial := maps.Clone(apply)
		for _, name := range names {
			trial[name] = waiting[name]
		}
		switch impact, err := count(trial); {
		case err != nil && fault.IsTransient(err):
			return err
		case err != nil:
			reasons[names[0]] = slog.Any("error", err)
		case queues.Exceeds(impact, allowed):
			reasons[names[0]] = queues.ImpactAttr(impact)
		default:
			apply = trial
			maps.DeleteFunc(waiting, func(name, _ string) bool { return slices.Contains(names, name) })
		}
		return nil
	}
	// Settings depend on each other, so they are tried together, and then singly for as long as that gains any.
	err = try(slices.Sorted(maps.Keys(waiting))...)
	for before := 0; err == nil && len(waiting) != before; {
		before = len(waiting)
		for _, name := range slices.Sorted(maps.Keys(waiting)) {
			err = errors.Join(err, try(name))
		}
	}
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(waiting)) {
		log("a declared setting is not applied: it is not known to be new, and would remove messages; set it by hand if that is meant",
			name, waiting[name], reasons[name])
	}
	return apply, nil
}

func (dc *Declarer) logApplied(ctx context.Context, d declaration, applied, before map[string]string) {
	for _, name := range slices.Sorted(maps.Keys(applied)) {
		dc.log.InfoContext(ctx, "applied a declared setting", "declaration", d.what, "source", d.source,
			"setting", strings.TrimPrefix(name, attribute.LabelPrefix), "before", fault.Clip(before[name]), "after", fault.Clip(applied[name]))
	}
}

func (dc *Declarer) logCreated(ctx context.Context, d declaration) {
	dc.log.InfoContext(ctx, "created what is declared", "declaration", d.what, "source", d.source)
}
