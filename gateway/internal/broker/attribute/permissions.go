package attribute

import (
	"encoding/json"
	"slices"

	"github.com/sluicemq/sluice/gateway/internal/broker/access"
	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

const (
	accessPolicyLabel   = LabelPrefix + "Policy"
	accessPolicyVersion = "2008-10-17"
)

// oneOrList writes a lone value bare, as IAM does.
func oneOrList(values []string, spell func(string) string) any {
	var list []any
	for _, value := range values {
		if entry := spell(value); !slices.Contains(list, any(entry)) {
			list = append(list, entry)
		}
	}
	if len(list) == 1 {
		return list[0]
	}
	return list
}

func hasLabel(label string) func(statement any) bool {
	return func(statement any) bool { return asObject(statement)["Sid"] == label }
}

// AddStatement appends a permission to the Policy attribute among a queue's labels.
func (sc *Schema) AddStatement(labels map[string]string, name, label string, accounts, actions []string) error {
	return sc.editStatements(labels, name, func(statements []any) ([]any, error) {
		if err := sc.checkPermission(label, accounts, actions); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(statements, hasLabel(label)) {
			return nil, fault.Invalid("Label", label, "Already exists.")
		}
		return append(statements, map[string]any{
			"Sid":       label,
			"Effect":    "Allow",
			"Principal": map[string]any{"AWS": oneOrList(accounts, sc.account.RootARN)},
			"Action":    oneOrList(actions, func(action string) string { return "SQS:" + action }),
			"Resource":  sc.account.ARN(name),
		}), nil
	})
}

func (sc *Schema) checkPermission(label string, accounts, actions []string) error {
	switch {
	case label == "":
		return fault.Missing("Label")
	case len(accounts) == 0:
		return fault.Missing("AWSAccountIds")
	case len(actions) == 0:
		return fault.Missing("Actions")
	case !access.ValidName(label):
		return fault.Invalid("Label", label, "Can only include alphanumeric characters, hyphens, or underscores. 1 to 80 in length.")
	case len(actions) > maxActions:
		return tooMany(len(actions), "Actions", maxActions)
	case len(accounts) > maxPrincipals:
		return tooMany(len(accounts), "AWSAccountIds", maxPrincipals)
	}
	for _, action := range actions {
		switch {
		case !slices.Contains(policyActions, action) && (sc.limits.StrictAccessPolicy || !sqsaction.IsBatch(action)):
			return unknownAction("SQS:" + action)
		case sc.limits.StrictAccessPolicy && sqsaction.IsOwnerOnly(action):
			return fault.Invalid("ActionName", "SQS:"+action, "Only the queue owner is allowed to invoke this action.")
		}
	}
	for _, account := range accounts {
		if !access.ValidName(account) {
			return fault.Invalid("AWSAccountId", account, "It is not an account ID.")
		}
	}
	return nil
}

// RemoveStatement takes a permission out of the Policy attribute among a queue's labels.
func (sc *Schema) RemoveStatement(labels map[string]string, name, label string) error {
	return sc.editStatements(labels, name, func(statements []any) ([]any, error) {
		if label == "" {
			return nil, fault.Missing("Label")
		}
		if len(statements) == 0 {
			return nil, fault.Invalid("Label", label, "can't find label.")
		}
		if !slices.ContainsFunc(statements, hasLabel(label)) {
			return nil, fault.Invalid("Label", label, "can't find label on existing policy.")
		}
		return slices.DeleteFunc(statements, hasLabel(label)), nil
	})
}

func (sc *Schema) editStatements(labels map[string]string, name string, edit func([]any) ([]any, error)) error {
	policy := accessPolicy{"Version": accessPolicyVersion, "Id": sc.account.ARN(name) + "/SQSDefaultPolicy"}
	if stored, set := labels[accessPolicyLabel]; set {
		var err error
		if policy, err = parseAccessPolicy(stored); err != nil {
			return err
		}
	}
	statements, err := edit(policy.statements())
	if err != nil {
		return err
	}
	if len(statements) == 0 {
		delete(labels, accessPolicyLabel)
		return nil
	}
	policy["Statement"] = statements
	text, err := json.Marshal(policy)
	if err != nil {
		return err
	}
	if err := checkAccessPolicySize(string(text), policy); err != nil {
		return err
	}
	labels[accessPolicyLabel] = string(text)
	return nil
}
