package bucket

import (
	"testing"
	"time"
)

func TestFoldersAreSelectedByTheirDate(t *testing.T) {
	const trail = "AWSLogs/1/CloudTrail/us-east-1/"
	const lake = "aws/CLOUD_TRAIL_MGMT/2.0/region=us-east-1/accountId=1/"
	since := time.Date(2026, time.March, 10, 12, 0, 0, 0, time.UTC)
	until := time.Date(2026, time.May, 20, 12, 0, 0, 0, time.UTC)
	both := Options{Since: since, Until: until}
	tests := []struct {
		options Options
		prefix  string
		want    selection
	}{
		{options: Options{}, prefix: trail + "1999/", want: allKeys},
		{options: both, prefix: trail, want: someKeys},
		{options: both, prefix: "exports/1999/01/01/", want: someKeys},
		{options: both, prefix: trail + "2025/", want: noKeys},
		{options: both, prefix: trail + "2026/", want: someKeys},
		{options: both, prefix: trail + "2026/02/", want: noKeys},
		{options: both, prefix: trail + "2026/03/", want: someKeys},
		{options: both, prefix: trail + "2026/04/", want: allKeys},
		{options: both, prefix: trail + "2026/03/08/", want: noKeys},
		{options: both, prefix: trail + "2026/03/09/", want: allKeys},
		{options: both, prefix: "CloudTraces/cn-north-4/2026/5/21/", want: allKeys},
		{options: both, prefix: "CloudTraces/cn-north-4/2026/5/22/", want: noKeys},
		{options: both, prefix: lake, want: someKeys},
		{options: both, prefix: lake + "eventDay=20260308/", want: noKeys},
		{options: both, prefix: lake + "eventDay=20260309/", want: allKeys},
		{options: both, prefix: lake + "eventDay=20260521/", want: allKeys},
		{options: both, prefix: lake + "eventDay=20260522/", want: noKeys},
		{options: both, prefix: lake + "eventDay=20269999/", want: someKeys},
		{options: both, prefix: "exports/eventDay=19990101/", want: someKeys},
		{options: Options{Since: since}, prefix: trail + "2027/", want: allKeys},
		{options: Options{Until: until}, prefix: trail + "2025/", want: allKeys},
	}
	for _, test := range tests {
		if got := test.options.selects(test.prefix); got != test.want {
			t.Errorf("%s with %+v: got %d, want %d", test.prefix, test.options, got, test.want)
		}
	}
}
