package eventfield

import (
	"testing"

	"github.com/tracewarden/tracewarden/normalize"
)

func TestExportsOfOneOperationAgree(t *testing.T) {
	rest := normalize.Event{ID: "1", SharedID: "c", Action: "Microsoft.KeyVault/vaults/delete"}
	diagnostic := normalize.Event{ID: "2", SharedID: "c", Action: "MICROSOFT.KEYVAULT/VAULTS/DELETE"}
	other := normalize.Event{ID: "1", SharedID: "c", Action: "Microsoft.KeyVault/vaults/write"}
	if Operation(&rest) != Operation(&diagnostic) || Operation(&rest) == Operation(&other) {
		t.Error(Operation(&rest), Operation(&diagnostic), Operation(&other))
	}
}
