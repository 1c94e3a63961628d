package bucket

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"github.com/tracewarden/tracewarden/internal/source"
)

// prefetchBytes is the largest object that is fetched ahead, into memory. Larger ones stream.
const prefetchBytes = 2 << 20

// A prefetch is a small object on its way into memory.
type prefetch struct {
	start sync.Once
	done  chan struct{}
	data  []byte
	err   error
}

// sources returns the objects such that opening one starts the download of the next few.
func (l *listing) sources() []source.File {
	sources, ahead := make([]source.File, len(l.objects)), make([]prefetch, len(l.objects))
	small := func(i int) bool { return sources[i].Size <= prefetchBytes }
	fetch := func(ctx context.Context, i int) {
		p := &ahead[i]
		p.start.Do(func() {
			p.done = make(chan struct{})
			go func() {
				defer close(p.done)
				d := l.download(ctx, &l.objects[i])
				p.data, p.err = io.ReadAll(d)
				_ = d.Close()
			}()
		})
	}
	for i, object := range l.objects {
		sources[i] = source.File{Name: l.base + aws.ToString(object.Key), Size: aws.ToInt64(object.Size)}
		sources[i].Open = func(ctx context.Context) (io.ReadCloser, error) {
			for next := i; next < min(i+parallel, len(sources)); next++ {
				if small(next) {
					fetch(ctx, next)
				}
			}
			if !small(i) {
				return l.download(ctx, &l.objects[i]), nil
			}
			p := &ahead[i]
			<-p.done
			data := p.data
			p.data = nil
			return io.NopCloser(bytes.NewReader(data)), p.err
		}
	}
	return sources
}

// A download is an object's content. If the connection breaks or stalls, it goes on from where it was.
type download struct {
	ctx      context.Context
	client   *s3.Client
	request  s3.GetObjectInput
	size     int64
	offset   int64
	failures int // since the last progress
	body     io.ReadCloser
	abort    context.CancelFunc
}

func (l *listing) download(ctx context.Context, object *types.Object) *download {
	return &download{ctx: ctx, client: l.client, request: s3.GetObjectInput{Bucket: &l.bucket, Key: object.Key}, size: aws.ToInt64(object.Size)}
}

func (d *download) Read(p []byte) (int, error) {
	for {
		if d.body == nil {
			if err := d.connect(); err != nil {
				return 0, brief(err)
			}
		}
		stall := time.AfterFunc(stallTimeout, d.abort)
		n, err := d.body.Read(p)
		stall.Stop()
		if d.offset += int64(n); n > 0 {
			d.failures = 0
		}
		if err == nil || errors.Is(err, io.EOF) {
			return n, err
		}
		_ = d.Close()
		if d.failures++; d.failures >= maxAttempts || d.ctx.Err() != nil {
			return n, fmt.Errorf("the download broke off at byte %d of %d: %s", d.offset, d.size, err.Error())
		}
		if n > 0 {
			return n, nil
		}
	}
}

func (d *download) connect() error {
	if d.offset > 0 {
		d.request.Range = aws.String(fmt.Sprintf("bytes=%d-", d.offset))
	}
	ctx, abort := context.WithCancel(d.ctx)
	response, err := d.client.GetObject(ctx, &d.request)
	if err != nil {
		abort()
		return err
	}
	// The rest must come from the same version of the object.
	if d.body, d.abort, d.request.IfMatch = response.Body, abort, response.ETag; d.offset > 0 && response.ContentRange == nil {
		_ = d.Close()
		return errors.New("the download broke off, and the store cannot resume it")
	}
	return nil
}

func (d *download) Close() (err error) {
	if d.body != nil {
		err, d.body = d.body.Close(), nil
		d.abort()
	}
	return err
}
