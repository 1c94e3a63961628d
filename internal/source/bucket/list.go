package bucket

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"github.com/tracewarden/tracewarden/internal/source"
)

const (
	// parallel is how many requests run at once.
	parallel = 16
	// dayMargin widens the wanted days: the day before holds the grants of
	// sessions still in use, and the day after holds files delivered past midnight.
	dayMargin = 24 * time.Hour
)

// trailDate finds the year, month and day, as far as they go, in the keys that
// CloudTrail and CTS write. A date in any other key may be that of an export.
var trailDate = regexp.MustCompile(`(?:^|/)(?:CloudTrail(?:-\w+)?|CloudTraces)/[^/]+/(\d{4})/(?:(\d\d?)/(?:(\d\d?)/)?)?`)

// A listing gathers the objects under one path.
type listing struct {
	Options
	client       *s3.Client
	bucket, base string
	slots        chan struct{}
	running      sync.WaitGroup

	mu      sync.Mutex
	objects []types.Object
	failed  []source.File
	leftOut int
}

// List returns the objects at or below an s3:// or obs:// path, by key, and how
// many folders it left out by their date. The error is for wrong usage; a store's
// refusal becomes a failed source.
func List(ctx context.Context, path string, o Options) (sources []source.File, leftOut int, err error) {
	scheme, rest, _ := strings.Cut(path, "://")
	name, key, _ := strings.Cut(rest, "/")
	if name == "" {
		return nil, 0, errors.New("the path names no bucket")
	}
	l := &listing{Options: o, bucket: name, base: scheme + "://" + name + "/", slots: make(chan struct{}, parallel)}
	if l.client, err = newClient(ctx, scheme, o); err != nil {
		return nil, 0, err
	}
	first, err := l.first(ctx, key)
	if region := regionOf(err); region != "" && region != l.client.Options().Region {
		l.client = s3.New(l.client.Options(), func(c *s3.Options) { c.Region = region })
		first, err = l.first(ctx, key)
	}
	switch {
	case err != nil:
		return []source.File{source.Failed(path, brief(err))}, 0, nil
	case first == nil:
		return nil, 0, errors.New("no object has this key or prefix")
	case aws.ToString(first.Key) == key && !strings.HasSuffix(key, "/"):
		l.objects = []types.Object{*first}
	default:
		// "logs" means the folder, if there is one, and not also "logs-old".
		if folder, _ := l.first(ctx, key+"/"); folder != nil && key != "" && !strings.HasSuffix(key, "/") {
			key += "/"
		}
		l.walk(ctx, key)
		l.running.Wait()
	}
	slices.SortFunc(l.objects, func(a, b types.Object) int { return strings.Compare(aws.ToString(a.Key), aws.ToString(b.Key)) })
	return append(l.sources(), l.failed...), l.leftOut, nil
}

func (l *listing) first(ctx context.Context, prefix string) (*types.Object, error) {
	page, err := l.client.ListObjectsV2(ctx, &s3.ListObjectsV2Input{Bucket: &l.bucket, Prefix: &prefix, MaxKeys: aws.Int32(1)})
	if err != nil || len(page.Contents) == 0 {
		return nil, err
	}
	return &page.Contents[0], nil
}

// walk lists folder by folder while dates can still rule some out, and otherwise all at once.
func (l *listing) walk(ctx context.Context, prefix string) {
	wanted, wholly := l.wants(prefix)
	if !wanted {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.leftOut++
		return
	}
	request := &s3.ListObjectsV2Input{Bucket: &l.bucket, Prefix: &prefix}
	if !wholly {
		request.Delimiter = aws.String("/")
	}
	l.running.Go(func() {
		l.slots <- struct{}{}
		defer func() { <-l.slots }()
		seen := map[string]bool{} // Some stores repeat a folder on the next page.
		for pages := s3.NewListObjectsV2Paginator(l.client, request); pages.HasMorePages(); {
			page, err := pages.NextPage(ctx)
			if l.add(prefix, page, err); err != nil {
				return
			}
			for _, folder := range page.CommonPrefixes {
				if name := aws.ToString(folder.Prefix); len(name) > len(prefix) && !seen[name] {
					seen[name] = true
					l.walk(ctx, name)
				}
			}
		}
	})
}

func (l *listing) add(prefix string, page *s3.ListObjectsV2Output, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if err != nil {
		l.failed = append(l.failed, source.Failed(l.base+prefix, brief(err)))
		return
	}
	for _, object := range page.Contents {
		if aws.ToInt64(object.Size) > 0 || !strings.HasSuffix(aws.ToString(object.Key), "/") { // else a folder's marker
			l.objects = append(l.objects, object)
		}
	}
}

// wants reports whether any, and whether all, of the keys under a prefix can matter.
func (l *listing) wants(prefix string) (some, all bool) {
	if l.Since.IsZero() && l.Until.IsZero() {
		return true, true
	}
	found := trailDate.FindStringSubmatch(prefix)
	if found == nil {
		return true, false
	}
	date, length := [3]int{1, 1, 1}, [3]int{}
	for i, part := range found[1:] {
		if part != "" {
			date[i], _ = strconv.Atoi(part) // The pattern allows only digits.
			length = [3]int{}
			length[i] = 1
		}
	}
	start := time.Date(date[0], time.Month(date[1]), date[2], 0, 0, 0, 0, time.UTC)
	end := start.AddDate(length[0], length[1], length[2])
	since, until := l.Since.Add(-dayMargin), l.Until.Add(dayMargin)
	some = end.After(since) && (l.Until.IsZero() || start.Before(until))
	return some, length[2] == 1 || (!start.Before(since) && (l.Until.IsZero() || !end.After(until)))
}
