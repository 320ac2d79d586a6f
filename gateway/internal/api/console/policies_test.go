package console_test

import (
	"net/http"
	"testing"
)

func TestPoliciesArePreviewedSavedEditedAndDeleted(t *testing.T) {
	for _, set := range []struct{ path, noun, field string }{
		{"policies", "policy", `"policy"`},
		{"operator-policies", "operator policy", `"operator_policy"`},
	} {
		t.Run(set.path, func(t *testing.T) {
			u := newUser(t)
			for _, name := range []string{"orders-eu", "orders-us", "emails"} {
				u.haveQueue(name, "")
			}
			u.open(set.path)
			u.api(http.MethodPut, set.path+"/europe", `{"pattern":"-eu$","priority":5,"definition":{"max-length":9}}`)
			u.click("Create the first " + set.noun)

			u.write("Pattern", "^orders")
			u.see("Matches 2 queues, and applies to 1", "orders-eu outranked by europe")
			u.write("Priority", "6")
			u.see("orders-eu applies")
			u.write("Name", "europe")
			u.click("Save " + set.noun)
			u.seeError("Name", "taken")

			u.write("Name", "shop")
			u.write("Length limit", "-1")
			u.click("Save " + set.noun)
			u.seeError("Length limit", "0 or more")
			u.write("Length limit", "100")
			u.write("Pattern", "^orders(")
			u.click("Save " + set.noun)
			u.seeError("Pattern", "missing closing")
			u.write("Pattern", "^orders")
			u.write("Rewind window", "1h")
			u.click("Save " + set.noun)
			u.see("max-length: 100", "rewind-seconds: 1h")
			u.wantStored("queues/orders-eu", set.field+`:"shop"`, `"x-rewind-seconds":3600`)

			u.click("shop")
			u.choose("On overflow", "reject-publish")
			u.haveMessages("orders-us", "a")
			u.click("Save " + set.noun)
			u.see("affects 1 queue with messages")
			u.confirm("Apply")
			u.see("overflow: reject-publish", "rewind-seconds: 1h")

			u.click("shop")
			u.click("Delete")
			u.confirm("Delete " + set.noun)
			u.await(`firstCells() === "europe"`)
			u.wantStored("queues/orders-eu", set.field+`:"europe"`)
		})
	}
}
