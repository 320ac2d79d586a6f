package attribute

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"github.com/sluicemq/sluice/gateway/internal/broker/fault"
	"github.com/sluicemq/sluice/gateway/internal/platform/sqsaction"
)

// SQS's quotas for the Policy attribute, which Sluice stores but does not enforce. The last three are for each statement.
const (
	maxPolicyBytes = 8192
	maxStatements  = 20
	maxPrincipals  = 50
	maxConditions  = 10
	maxActions     = 7
)

var (
	// policyActions are those that a statement can name.
	policyActions = append(sqsaction.Grantable(), "*")

	accountID = regexp.MustCompile(`^\d{12}$`)
)

// accessPolicy is an IAM policy document, with everything in it that Sluice does not read.
type accessPolicy map[string]any

func parseAccessPolicy(text string) (policy accessPolicy, err error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if decoder.Decode(&policy) != nil || policy == nil {
		return nil, BadValue("Policy", "It is not a JSON object.")
	}
	return policy, nil
}

// statements gives the document's Statement, which may be one object or a list.
func (p accessPolicy) statements() []any { return asList(p["Statement"]) }

func asList(value any) []any {
	if list, ok := value.([]any); ok || value == nil {
		return list
	}
	return []any{value}
}

// asObject gives nil for anything else.
func asObject(value any) map[string]any {
	object, _ := value.(map[string]any)
	return object
}

// checkAccessPolicy checks a Policy that is valid JSON, and gives it as it reads back.
func (sc *Schema) checkAccessPolicy(text string) (string, error) {
	if err := checkAccessPolicySize(text, nil); err != nil {
		return "", err
	}
	policy, err := parseAccessPolicy(text)
	if err != nil {
		return "", err
	}
	if err := checkAccessPolicySize(text, policy); err != nil {
		return "", err
	}
	rewritten := false
	for _, statement := range policy.statements() {
		if err := sc.checkStatement(asObject(statement)); err != nil {
			return "", err
		}
		if sc.limits.RewriteAccessPolicy && sc.spellOutAccounts(asObject(asObject(statement)["Principal"])) {
			rewritten = true
		}
	}
	if !rewritten {
		return text, nil
	}
	encoded, err := json.Marshal(policy)
	if err != nil {
		return "", err
	}
	return string(encoded), checkAccessPolicySize(string(encoded), policy)
}

func checkAccessPolicySize(text string, policy accessPolicy) error {
	if n := len(policy.statements()); n > maxStatements {
		return tooMany(n, "Statements", maxStatements)
	}
	if len(text) > maxPolicyBytes {
		return fault.New(fault.OverLimit, "Submitted policy is over max allowed size.").Hint("The most is %d bytes.", maxPolicyBytes).On("Policy")
	}
	return nil
}

// tooMany ends in a space, as on SQS.
func tooMany(found int, what string, most int) error {
	return fault.New(fault.OverLimit, "%d %s were found, maximum allowed is %d. ", found, what, most)
}

func (sc *Schema) checkStatement(statement map[string]any) error {
	const sentence = "%d %s were found in a statement from the submitted policy, max allowed is %d"
	principals, conditions := 0, 0
	for _, names := range asObject(statement["Principal"]) {
		principals += len(asList(names))
	}
	for _, keys := range asObject(statement["Condition"]) {
		conditions += len(asObject(keys))
	}
	actions := asList(statement["Action"])
	switch {
	case principals > maxPrincipals:
		return fault.New(fault.InvalidAttributeValue, "Invalid value for the parameter "+sentence+".", principals, "principals", maxPrincipals).On("Policy")
	case !sc.limits.StrictAccessPolicy:
		return nil
	case conditions > maxConditions:
		return fault.New(fault.OverLimit, sentence, conditions, "conditions", maxConditions).On("Policy")
	case len(actions) > maxActions:
		return fault.New(fault.OverLimit, sentence, len(actions), "actions", maxActions).On("Policy")
	}
	for _, action := range actions {
		name, _ := action.(string)
		if !slices.ContainsFunc(policyActions, func(known string) bool { return strings.EqualFold(name, "sqs:"+known) }) {
			return unknownAction(action)
		}
	}
	return nil
}

func unknownAction(action any) error {
	return fault.Invalid("ActionName", action, "Please refer to the appropriate WSDL for a list of valid actions.")
}

// spellOutAccounts replaces the bare account IDs in a statement's Principal with their ARNs.
func (sc *Schema) spellOutAccounts(principal map[string]any) (changed bool) {
	names := asList(principal["AWS"])
	for i, name := range names {
		if id, _ := name.(string); accountID.MatchString(id) {
			names[i], changed = sc.account.RootARN(id), true
		}
	}
	if _, lone := principal["AWS"].(string); lone {
		principal["AWS"] = names[0]
	}
	return changed
}
