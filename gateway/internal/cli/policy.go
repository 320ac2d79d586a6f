package cli

import (
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/sluicemq/sluice/sdk"
)

func init() { register(policyCommand) }

func policyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "policy",
		Aliases: []string{"policies"},
		Short:   "Give settings to every queue whose name matches a pattern",
		Long: `A policy gives settings to every queue whose name matches its pattern, now and later.
Of those that match, the one with the highest priority applies. Operator policies are a
second set, which a queue's own settings cannot loosen.`,
		Example: `  sluice policy set small '^jobs' --max-length 1000 --overflow reject-publish
  sluice policy set ceiling '.*' --max-length-bytes 1GiB --operator
  sluice policy list`,
	}
	cmd.PersistentFlags().Bool("operator", false, "work on the operator policies")
	cmd.AddCommand(policySetCommand(), policyListCommand(), policyDeleteCommand())
	return clientFlags(cmd)
}

// policySet is the set that --operator chooses, and what its members are called.
func policySet(cmd *cobra.Command) (set sdk.PolicySet, noun string) {
	if operator, _ := cmd.Flags().GetBool("operator"); operator {
		return sdk.OperatorPolicies, "operator policy"
	}
	return sdk.UserPolicies, "policy"
}

var completePolicy = completeFirst(func(ctx context.Context, cmd *cobra.Command, client *sdk.Client) ([]string, error) {
	set, _ := policySet(cmd)
	policies, err := client.Policies(ctx, set)
	var names []string
	for _, p := range policies {
		names = append(names, p.Name)
	}
	return names, err
})

func policySetCommand() *cobra.Command {
	p := sdk.Policy{Definition: map[string]any{}}
	cmd := &cobra.Command{
		Use:   "set NAME PATTERN [KEY=VALUE...]",
		Short: "Create or replace a policy",
		Long: `Create or replace a policy. PATTERN is a regular expression that is searched for in each
queue's name. Give the definition as flags, as KEY=VALUE, as a JSON object, or as @FILE.
On a terminal it asks first if the policy would remove messages or history.`,
		Example: `  sluice policy set small '^jobs' --max-length 2 --overflow reject-publish
  sluice policy set replay '\.fifo$' rewind-seconds=1h --priority 10
  sluice policy set ceiling '.*' '{"max-length-bytes":"1GiB"}' --operator`,
		Args:              argumentsOfUse,
		ValidArgsFunction: completePolicy,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			definition, err := settingsOf(cmd, args[2:], policyFlags, "x-")
			if err != nil {
				return err
			}
			if len(definition) == 0 {
				return usageErrorf("the policy sets nothing; after its name and pattern, give a setting such as --max-length 1000")
			}
			p.Name, p.Pattern = args[0], args[1]
			for key, value := range definition {
				p.Definition[key] = value
			}
			set, noun := policySet(cmd)
			done, err := change{
				Change: sdk.SetPolicyChange(set, p), question: askingTo("Set " + noun + " " + p.Name),
				uncounted: func(ctx context.Context) error { return errorOf(client.SetPolicy(ctx, set, p)) },
			}.apply(cmd, client)
			if err != nil {
				return err
			}
			stored, err := client.Policy(cmd.Context(), set, p.Name)
			if err != nil {
				notef(cmd, "The %s was set, but could not be read back.%s", noun, done.losses())
				return err
			}
			reach := ""
			if governed, err := governedQueues(cmd, client); err == nil { // the policy is set even if this fails
				reach = "; it applies to " + countOf(governed[stored.Name], "queue")
			}
			return printResult(cmd, struct {
				sdk.Policy
				outcome
			}{stored, done}, "Set %s %s%s.%s", noun, stored.Name, reach, done.losses())
		}),
	}
	addSettingFlags(cmd, policyFlags)
	cmd.Flags().Var((*numberValue)(&p.Priority), "priority", "of the policies that match a queue, the highest `number` applies")
	cmd.Flags().StringVar(&p.ApplyTo, "apply-to", "all", "match only this `type` of queue: all, standard or fifo")
	completeChoices(cmd, "apply-to", "all", "standard", "fifo")
	return yesFlag(cmd)
}

// governedQueues counts the queues to which each policy of the chosen set applies.
func governedQueues(cmd *cobra.Command, client *sdk.Client) (map[string]int, error) {
	queues, err := client.QueueOutlines(cmd.Context(), sdk.QueueFilter{})
	set, _ := policySet(cmd)
	counts := map[string]int{}
	for _, q := range queues {
		if set == sdk.OperatorPolicies {
			counts[q.OperatorPolicy]++
		} else {
			counts[q.Policy]++
		}
	}
	return counts, err
}

func policyListCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "list",
		Aliases:           []string{"ls"},
		Short:             "List policies",
		Example:           "  sluice policy list\n  sluice policy list --operator --json",
		Args:              argumentsOfUse,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, _ []string) error {
			set, noun := policySet(cmd)
			policies, err := client.Policies(cmd.Context(), set)
			switch {
			case err != nil:
				return err
			case wantsJSON(cmd):
				return printJSON(cmd, policies)
			case len(policies) == 0:
				notef(cmd, "There is no %s. 'sluice policy set --help' shows how to make one.", noun)
				return nil
			}
			governed, err := governedQueues(cmd, client)
			if err != nil {
				return err
			}
			rows := [][]string{{"NAME", "PATTERN", "PRIORITY", "APPLY TO", "QUEUES", "DEFINITION"}}
			for _, p := range policies {
				rows = append(rows, []string{p.Name, p.Pattern, strconv.Itoa(p.Priority), p.ApplyTo, formatCount(governed[p.Name]), formatSettings(p.Definition)})
			}
			return printTable(cmd, rows)
		}),
	}
}

func policyDeleteCommand() *cobra.Command {
	return yesFlag(&cobra.Command{
		Use:               "delete NAME",
		Short:             "Delete a policy",
		Example:           "  sluice policy delete small\n  sluice policy delete ceiling --operator",
		Args:              argumentsOfUse,
		ValidArgsFunction: completePolicy,
		RunE: withClient(func(cmd *cobra.Command, client *sdk.Client, args []string) error {
			set, noun := policySet(cmd)
			done, err := change{
				Change: sdk.DeletePolicyChange(set, args[0]), question: askingTo("Delete " + noun + " " + args[0]), alwaysAsk: true,
				uncounted: func(ctx context.Context) error { return client.DeletePolicy(ctx, set, args[0]) },
			}.apply(cmd, client)
			if err != nil {
				return err
			}
			return printResult(cmd, removal{Deleted: args[0], outcome: done}, "Deleted %s %s.%s", noun, args[0], done.losses())
		}),
	})
}
