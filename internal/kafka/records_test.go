package kafka

import (
	"errors"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/tracewarden/tracewarden/internal/config"
	"github.com/tracewarden/tracewarden/internal/correlate"
	"github.com/tracewarden/tracewarden/normalize"
	"github.com/tracewarden/tracewarden/rules"
)

func TestOnlyAMatchWithASeverityNeedsVersionTwo(t *testing.T) {
	set, err := rules.Load(new(config.Config).RuleOptions())
	if err != nil {
		t.Fatal(err)
	}
	at := time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC)
	for severity, version := range map[rules.Severity]byte{0: 1, rules.Low: 2, rules.Critical: 2} {
		sent := correlate.Match{
			Rule:  set.Rules()[0],
			Match: rules.Match{Detail: "detail", Severity: severity},
			Event: &normalize.Event{ID: "e", Time: at, Cloud: normalize.CloudAWS},
		}
		record := encodeMatch("matches", &sent, at)
		_, watermark, _, _ := cutHeader(record.Value)
		got, err := decodeMatch(set, record, new(normalize.Event))
		if err != nil {
			t.Fatal(err)
		}
		whole := got.Severity == severity && got.Detail == "detail" && got.Event.ID == "e" && watermark.Equal(at)
		if !whole || record.Value[0] != version {
			t.Errorf("%q: version %d gave %+v at %v", severity, record.Value[0], got, watermark)
		}
	}
}

func TestAMatchOfAnUnknownVersionOrSeverityIsRefused(t *testing.T) {
	const watermark = "\x00\x00\x00\x00\x00\x00\x00\x00"
	for _, value := range []string{
		"",
		"\x02" + watermark,
		"\x02" + watermark + "\x00",
		"\x02" + watermark + "\x05",
		"\x03" + watermark + "\x01",
	} {
		_, err := decodeMatch(new(rules.Set), &kgo.Record{Value: []byte(value)}, new(normalize.Event))
		if !errors.Is(err, errMatchFormat) {
			t.Errorf("%q: %v", value, err)
		}
	}
}
