package bucket

import (
	"bytes"
	"context"
	"io"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
)

// prefetchBytes is the largest object that is fetched ahead, into memory. Larger ones stream.
const prefetchBytes = 2 << 20

// A prefetcher opens a listing's objects, and hides the store's latency: opening
// one starts the download of the next few. It is safe for concurrent use.
type prefetcher struct {
	listing *listing
	fetches []prefetch // one for each of the listing's objects
}

// A prefetch is a small object on its way into memory.
type prefetch struct {
	started sync.Once
	done    chan struct{} // closed once data and err are set
	data    []byte
	err     error
}

func newPrefetcher(l *listing) *prefetcher {
	return &prefetcher{listing: l, fetches: make([]prefetch, len(l.objects))}
}

func isSmall(object *types.Object) bool { return aws.ToInt64(object.Size) <= prefetchBytes }

// open returns the content of object i. Each object may be opened only once.
func (p *prefetcher) open(ctx context.Context, i int) (io.ReadCloser, error) {
	objects := p.listing.objects
	for next := i; next < min(i+parallel, len(objects)); next++ {
		if isSmall(&objects[next]) {
			p.start(ctx, next)
		}
	}
	if !isSmall(&objects[i]) {
		return p.listing.download(ctx, &objects[i]), nil
	}
	fetch := &p.fetches[i]
	<-fetch.done
	content := bytes.NewReader(fetch.data)
	fetch.data = nil // The memory is freed when the caller has finished with it.
	return io.NopCloser(content), fetch.err
}

// start begins to download object i in the background, unless that has begun already.
func (p *prefetcher) start(ctx context.Context, i int) {
	fetch := &p.fetches[i]
	fetch.started.Do(func() {
		fetch.done = make(chan struct{})
		go func() {
			defer close(fetch.done)
			content := p.listing.download(ctx, &p.listing.objects[i])
			fetch.data, fetch.err = io.ReadAll(content)
			_ = content.Close() // Nothing was written.
		}()
	})
}
