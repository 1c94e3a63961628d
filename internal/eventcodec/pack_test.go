package eventcodec

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/tracewarden/tracewarden/internal/eventfield"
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
	if err := Pack(&want).Unpack(&got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestTagsAreDistinct(t *testing.T) {
	checkTags(t, eventfield.All())
}

func checkTags(t *testing.T, fields []*eventfield.Field) {
	taken := map[uint16]string{requestTag: "request", rawTag: "raw"}
	for _, f := range fields {
		if f.Kind == eventfield.List {
			checkTags(t, f.Items)
		}
		if other, ok := taken[f.Tag]; ok {
			t.Errorf("%s and %s have the same tag", f.Name, other)
		}
		taken[f.Tag] = f.Name
	}
}

func TestPackingMasksSecrets(t *testing.T) {
	e := normalize.Event{
		Request: `{"password":"hunter2"}`,
		Raw:     `{"response":"{\"credentials\":{\"sessionToken\":\"hunter2\"}}"}`,
	}
	if packed := string(Pack(&e)); strings.Contains(packed, "hunter2") || strings.Count(packed, "REDACTED") != 2 {
		t.Errorf("packed as %q", packed)
	}
}

func FuzzUnpack(f *testing.F) {
	seed := normalize.Event{Action: "a", Time: time.Unix(9, 0), Resources: []normalize.Resource{{ID: "r"}}}
	f.Add(string(Pack(&seed)))
	f.Fuzz(func(t *testing.T, packed string) {
		var first, second normalize.Event
		if Packed(packed).Unpack(&first) != nil {
			return
		}
		if err := Pack(&first).Unpack(&second); err != nil || second.Action != first.Action {
			t.Fatalf("repacked %q as %q: %v", first.Action, second.Action, err)
		}
	})
}
