package normalize

import (
	"testing"
	"unsafe"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

// callBy returns a record of the user's. More is further members, each after a comma.
func callBy(user, more string) string {
	return `{"eventTime":"2026-03-02T09:00:00Z","eventSource":"iam.amazonaws.com","eventName":"ListUsers",` +
		`"userIdentity":{"type":"IAMUser","userName":"` + user + `"}` + more + `}`
}

func mustMap(t *testing.T, m *Mapper, record jsonindex.Value, e *Event) {
	t.Helper()
	if err := m.Map(record, e); err != nil {
		t.Fatal(err)
	}
}

func checkSameAsParse(t *testing.T, got Event, record string) {
	t.Helper()
	want, err := Parse([]byte(record))
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s: %s", record, diff)
	}
}

func TestEarlierRecordsLeaveNoTraceInAnEvent(t *testing.T) {
	var (
		mapper Mapper
		parser jsonindex.Parser
		e      Event
	)
	for _, record := range []string{
		callBy("ann", `,"sessionCredentialFromConsole":"true","resources":[{"ARN":"a"}]`),
		callBy("ann", ""),
		callBy("ann", `,"sessionCredentialFromConsole":"true"`),
		callBy("ann", `,"eventSource":"sts.amazonaws.com","eventName":"AssumeRole",`+
			`"requestParameters":{"serialNumber":"m"}`),
		callBy("ann", ""),
		callBy("bob", ""), // A name of the same length takes the same slot of the cache.
	} {
		mustMap(t, &mapper, parser.Document(record), &e)
		checkSameAsParse(t, e, record)
	}
}

func TestAnEventOutlastsItsParserAndMapper(t *testing.T) {
	var (
		mapper       Mapper
		parser       jsonindex.Parser
		first, later Event
	)
	mustMap(t, &mapper, parser.Document(callBy("ann", "")), &first)
	mustMap(t, &mapper, parser.Document(callBy("bob", "")), &later)
	mapper = Mapper{}
	mustMap(t, &mapper, parser.Document(callBy("eve", "")), &later)
	checkSameAsParse(t, first, callBy("ann", ""))
}

func TestAZeroedMapperNeedsNoEarlierText(t *testing.T) {
	var (
		mapper Mapper
		parser jsonindex.Parser
		e      Event
	)
	record := callBy("ann", "")
	buffer := []byte(record)
	mustMap(t, &mapper, parser.Document(unsafe.String(&buffer[0], len(buffer))), &e)

	mapper = Mapper{}
	mustMap(t, &mapper, parser.Document(record), &e)
	clear(buffer)
	checkSameAsParse(t, e, record)
}

func TestParseKeepsNothingOfTheCallersBytes(t *testing.T) {
	record := callBy("ann", "")
	buffer := []byte(record)
	e, err := Parse(buffer)
	if err != nil {
		t.Fatal(err)
	}
	clear(buffer)
	checkSameAsParse(t, e, record)
}
