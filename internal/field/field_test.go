package field

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/normalize"
)

// fill sets every leaf, so a field that the schema lacks fails the round trip.
func fill(v reflect.Value, name string) {
	switch v.Kind() {
	case reflect.String:
		v.SetString(name)
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Int:
		v.SetInt(int64(len(name)))
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(v.Index(0), name)
	default:
		if v.Type() == reflect.TypeFor[time.Time]() {
			v.Set(reflect.ValueOf(time.Unix(1772442000, int64(len(name))).UTC()))
			return
		}
		for f, member := range v.Fields() {
			fill(member, name+"/"+f.Name)
		}
	}
}

func TestEveryFieldSurvivesPacking(t *testing.T) {
	var want, got normalize.Event
	fill(reflect.ValueOf(&want).Elem(), strings.Repeat("x", 120))
	if err := Unpack(string(Pack(nil, &want)), &got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestTagsAreDistinct(t *testing.T) {
	checkTags(t, eventLayout())
}

func checkTags(t *testing.T, l *layout) {
	taken := map[uint16]string{requestTag: "request", rawTag: "raw"}
	for _, f := range l.fields {
		if f.Kind == List {
			checkTags(t, f.items)
		}
		if other, ok := taken[f.tag]; ok {
			t.Errorf("%s and %s have the same tag", f.Name, other)
		}
		taken[f.tag] = f.Name
	}
}

func TestPackingMasksSecrets(t *testing.T) {
	e := normalize.Event{Request: `{"password":"hunter2"}`, Raw: `{"response":"{\"credentials\":{\"sessionToken\":\"hunter2\"}}"}`}
	if packed := string(Pack(nil, &e)); strings.Contains(packed, "hunter2") || strings.Count(packed, "REDACTED") != 2 {
		t.Errorf("packed as %q", packed)
	}
}

func FuzzUnpack(f *testing.F) {
	f.Add(string(Pack(nil, &normalize.Event{Action: "a", Time: time.Unix(9, 0), Resources: []normalize.Resource{{ID: "r"}}})))
	f.Fuzz(func(t *testing.T, packed string) {
		var first, second normalize.Event
		if Unpack(packed, &first) != nil {
			return
		}
		if err := Unpack(string(Pack(nil, &first)), &second); err != nil || second.Action != first.Action {
			t.Fatalf("repacked %q as %q: %v", first.Action, second.Action, err)
		}
	})
}

func TestExportsOfOneOperationAgree(t *testing.T) {
	rest := normalize.Event{ID: "1", SharedID: "c", Action: "Microsoft.KeyVault/vaults/delete"}
	diagnostic := normalize.Event{ID: "2", SharedID: "c", Action: "MICROSOFT.KEYVAULT/VAULTS/DELETE"}
	other := normalize.Event{ID: "1", SharedID: "c", Action: "Microsoft.KeyVault/vaults/write"}
	if Operation(&rest) != Operation(&diagnostic) || Operation(&rest) == Operation(&other) {
		t.Error(Operation(&rest), Operation(&diagnostic), Operation(&other))
	}
}
