package elastic

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/elastic/go-elasticsearch/v8/esapi"
)

// bulk sends one request that holds the documents with these ids. Unless the
// request fails as a whole, it returns an error for each: nil if the cluster
// now holds that revision or a later one.
func (c *client) bulk(ctx context.Context, body []byte, ids []string) ([]error, error) {
	data, err := c.do(ctx, esapi.BulkRequest{
		Body:   bytes.NewReader(body),
		Header: http.Header{"Content-Type": {"application/x-ndjson"}},
	})
	if err != nil {
		return nil, err
	}
	var answer struct {
		Items []map[string]struct { // by action
			ID     string `json:"_id"`
			Status int    `json:"status"`
			Error  cause  `json:"error"`
		} `json:"items"`
	}
	if json.Unmarshal(data, &answer) != nil {
		return nil, fmt.Errorf("%w: it does not decode", errBadBulkAnswer)
	}
	if len(answer.Items) != len(ids) {
		return nil, fmt.Errorf("%w: %d items for %d documents", errBadBulkAnswer, len(answer.Items), len(ids))
	}

	results := make([]error, len(ids))
	for i, entry := range answer.Items {
		item, deleted := entry["delete"]
		if !deleted {
			item = entry["index"]
		}
		switch {
		case item.ID != ids[i] || item.Status == 0:
			results[i] = fmt.Errorf("%w: item %d is not about its document", errBadBulkAnswer, i+1)
		case deleted && item.Status == http.StatusNotFound:
		case !succeeded(item.Status) && item.Status != http.StatusConflict:
			results[i] = &statusError{status: item.Status, reason: c.printable(item.Error.String())}
		}
	}
	return results, nil
}
