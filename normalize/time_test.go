package normalize_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tracewarden/tracewarden/normalize"
)

// timedRecords has a record of each log, with a place for its time.
var timedRecords = []string{
	`{"eventSource":"iam.amazonaws.com","eventName":"ListUsers","eventTime":%s}`,
	`{"trace_name":"deleteUser","time":%s}`,
	`{"protoPayload":{"methodName":"SetIamPolicy"},"timestamp":%s}`,
	`{"id":{"applicationName":"login","time":%s},"actor":{},"events":[{"name":"login_success"}]}`,
	`{"operationName":"Microsoft.Sql/servers/delete","time":%s}`,
	`{"status":{"errorCode":0},"createdDateTime":%s}`,
	`{"activityDisplayName":"Delete user","initiatedBy":{},"activityDateTime":%s}`,
}

func TestEveryCloudReadsEpochAndPowerShellTimes(t *testing.T) {
	want := time.Date(2026, time.March, 2, 9, 0, 0, 0, time.UTC)
	for _, value := range []string{
		`1772442000`,
		`"1772442000.000000"`,
		`1772442000000`,
		`1.772442e12`,
		`"\/Date(1772442000000)\/"`,
		`"\\/Date(1772442000000)\\/"`,
		`"/Date(1772442000000+0530)/"`,
		`"/Date(1772442000000-0800)/"`,
		`{"value":"\/Date(1772442000000)\/","DisplayHint":2,"DateTime":"Monday, March 2, 2026 10:00:00 AM"}`,
		`{"value":"2026-03-02T10:00:00+01:00","DateTime":"Monday, March 2, 2026 10:00:00 AM"}`,
	} {
		for _, format := range timedRecords {
			record := fmt.Sprintf(format, value)
			e, err := normalize.Parse([]byte(record))
			if err != nil || !e.Time.Equal(want) {
				t.Errorf("%s: got %v, %v", record, e.Time, err)
			}
		}
	}
}

func TestEveryCloudRejectsWhatIsNoPlausibleTime(t *testing.T) {
	const badNumber = "a number must be the Unix seconds or milliseconds"
	for value, want := range map[string]string{
		`"20260302"`:                    `"20260302" is not a time: ` + badNumber,
		`20260302`:                      badNumber,
		`"202603020900"`:                badNumber,
		`20260302090000`:                badNumber,
		`2026`:                          badNumber,
		`0`:                             badNumber,
		`-1772442000`:                   badNumber,
		`639080388000000000`:            badNumber, // .NET's ticks
		`"NaN"`:                         "is not a time",
		`"/Date(20260302)/"`:            "is not a time",
		`"/Date(-62135596800000)/"`:     "is not a time", // .NET's empty date
		`"/Date(1772442000000"`:         "is not a time",
		`{"DateTime":"Monday, 2 März"}`: "is not a time", // The words are in an unknown zone.
	} {
		for _, format := range timedRecords {
			record := fmt.Sprintf(format, value)
			if _, err := normalize.Parse([]byte(record)); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", record, err, want)
			}
		}
	}
}
