package elastic

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/elastic/go-elasticsearch/v8/esapi"
)

// A bulkItem is the answer to one action.
type bulkItem struct {
	ID     string `json:"_id"`
	Status int    `json:"status"`
	Error  cause  `json:"error"`
}

// bulk sends one request whose body holds these actions. Unless the request fails as a whole,
// it returns an error for each: nil if it was done, or if the cluster holds a later version.
func (c *client) bulk(ctx context.Context, body []byte, actions []action) ([]error, error) {
	data, err := c.do(ctx, esapi.BulkRequest{
		Body:   bytes.NewReader(body),
		Header: http.Header{"Content-Type": {"application/x-ndjson"}},
	})
	if err != nil {
		return nil, err
	}
	var answer struct {
		Items []map[string]bulkItem `json:"items"` // by verb
	}
	if json.Unmarshal(data, &answer) != nil {
		return nil, fmt.Errorf("%w: it does not decode", errBadBulkAnswer)
	}
	if len(answer.Items) != len(actions) {
		return nil, fmt.Errorf("%w: %d items for %d actions", errBadBulkAnswer, len(answer.Items), len(actions))
	}

	results := make([]error, len(actions))
	for i, a := range actions {
		item := answer.Items[i][a.operation.verb()]
		switch {
		case item.ID != a.target.ID || item.Status == 0:
			results[i] = fmt.Errorf("%w: item %d is not about its document", errBadBulkAnswer, i+1)
		case !item.settles(a):
			results[i] = c.refusal(item.Status, item.Error)
		}
	}
	return results, nil
}

// settles reports whether the answer leaves nothing to do for the action.
func (item bulkItem) settles(a action) bool {
	if a.operation == deleteAlert && item.Status == http.StatusNotFound {
		// Without an index there is no alert to delete. Any other error means that one may be there.
		return item.Error.Type == "" || item.Error.Type == indexNotFound
	}
	return succeeded(item.Status) || item.Status == http.StatusConflict
}
