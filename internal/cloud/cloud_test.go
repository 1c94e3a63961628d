package cloud

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/eventfield"
	"github.com/tracewarden/tracewarden/normalize"
)

func TestEveryCloudOfTheSchemaHasItsOwnWays(t *testing.T) {
	for _, name := range eventfield.Named("cloud").Values() {
		if _, missing := Of(name).(unknown); missing {
			t.Errorf("Of does not list %s", name)
		}
	}
}

func TestPlaces(t *testing.T) {
	for want, e := range map[string]normalize.Event{
		"AWS account 111":              {Cloud: "aws", Account: "111"},
		"AWS account (not logged)":     {Cloud: "aws"},
		"Huawei Cloud account 0a":      {Cloud: "huawei", Account: "0a"},
		"Google Cloud project shop":    {Cloud: "gcp", Account: "shop"},
		"Google Cloud organization 12": {Cloud: "gcp", Account: "organizations/12"},
		"Azure subscription s1":        {Cloud: "azure", Account: "s1", Tenant: "t1"},
		"Entra tenant t1":              {Cloud: "azure", Account: "t1", Tenant: "t1"},
		"other account 1":              {Cloud: "other", Account: "1"},
	} {
		if got := Of(e.Cloud).Place(&e); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestPhrases(t *testing.T) {
	for _, c := range []struct{ cloud, action, want string }{
		{"aws", "DeleteUser", "{[delete user] true}"},
		{"aws", "DeleteDBInstance", "{[delete DB instance] false}"},
		{"huawei", "deleteAgencyV5", "{[delete agency] true}"},
		{"gcp", "compute.disks.insert", "{[create disk] true}"},
		{"gcp", "compute.addresses.delete", "{[delete address] true}"},
		{"gcp", "compute.instances.setMetadata", "{[set metadata] false}"},
		{"gcp", "google.iam.admin.v1.CreateRole", "{[create role] true}"},
		{"azure", "Microsoft.Authorization/policies/delete", "{[delete policy] true}"},
		{"azure", "MICROSOFT.COMPUTE/DISKS/WRITE", "{[write disk] true}"},
		{"azure", "Microsoft.Storage/storageAccounts/listKeys/action", "{[call listKeys] false}"},
		{"azure", "Add user", "{[add user] true}"},
		{"gcp", "", "{[] false}"},
	} {
		if got := fmt.Sprint(Of(c.cloud).Phrase(c.action)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.action, got, c.want)
		}
	}
}

func TestWhichFactsAnEventProves(t *testing.T) {
	const success = normalize.OutcomeSuccess
	user := normalize.Principal{Kind: normalize.KindUser, ID: "u", Account: "1"}
	login := normalize.Event{Category: normalize.CategoryLogin, Console: true, Outcome: success, Principal: user}
	grant := normalize.Event{Category: normalize.CategoryAssume, Outcome: success, Principal: user}
	denied := normalize.Event{Category: normalize.CategoryAssume, Outcome: normalize.OutcomeFailure, Principal: user}
	for _, c := range []struct {
		cloud string
		event normalize.Event
		want  []FactKind
	}{
		{"aws", login, nil},
		{"aws", grant, []FactKind{Grant}},
		{"aws", denied, nil},
		{"huawei", login, []FactKind{User, Login}},
		{"huawei", grant, []FactKind{User, Grant}},
		{"huawei", denied, []FactKind{User}},
	} {
		var got []FactKind
		for _, fact := range Of(c.cloud).Facts(&c.event) {
			got = append(got, fact.Kind())
		}
		if diff := cmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s, %s %s:\n%s", c.cloud, c.event.Category, c.event.Outcome, diff)
		}
	}
}
