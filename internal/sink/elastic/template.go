package elastic

import (
	"context"
	_ "embed" // for the index template
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/elastic/go-elasticsearch/v8/esapi"
)

const (
	templateName = "tracewarden-alerts"
	// templateVersion is the "version" in template.json. Raise both with every change to that file.
	templateVersion = 2
)

//go:embed template.json
var template string

// ensureTemplate returns nil once it is safe to write.
func (w *Writer) ensureTemplate(ctx context.Context, retry *backoff) error {
	for !w.templateChecked.Load() {
		failure := w.installTemplate(ctx)
		if failure == nil {
			w.templateChecked.Store(true)
			retry.progress()
			return nil
		}
		if err := retry.wait(ctx, failure); err != nil {
			return err
		}
	}
	return nil
}

// installTemplate installs the template unless the cluster has it or a newer
// one. Credentials that may only write documents are let through, unless the
// template is known to be missing: an index made without it stays mis-mapped.
func (w *Writer) installTemplate(ctx context.Context) error {
	installed, found, err := w.installedTemplate(ctx)
	switch {
	case statusOf(err) == http.StatusForbidden:
		const text = "elasticsearch: not allowed to read index template %s; assuming it is installed"
		w.log.Warn().Msgf(text, templateName)
		return nil
	case err != nil:
		return fmt.Errorf("read index template %s: %w", templateName, err)
	case installed >= templateVersion:
		return nil
	}

	request := esapi.IndicesPutIndexTemplateRequest{Name: templateName, Body: strings.NewReader(template)}
	_, err = w.client.do(ctx, request)
	switch {
	case err == nil:
		w.log.Debug().Msgf("elasticsearch: installed version %d of index template %s", templateVersion, templateName)
		return nil
	case found && statusOf(err) == http.StatusForbidden:
		const text = "elasticsearch: not allowed to upgrade index template %s from version %d to %d; " +
			"newer fields will not be searchable"
		w.log.Warn().Msgf(text, templateName, installed, templateVersion)
		return nil
	}
	return fmt.Errorf("install index template %s: %w", templateName, err)
}

func (w *Writer) installedTemplate(ctx context.Context) (version int, found bool, err error) {
	body, err := w.client.do(ctx, esapi.IndicesGetIndexTemplateRequest{Name: templateName})
	if statusOf(err) == http.StatusNotFound {
		return 0, false, nil
	}
	if err != nil {
		return 0, false, err
	}
	var answer struct {
		Templates []struct {
			Template struct {
				Version int `json:"version"`
			} `json:"index_template"`
		} `json:"index_templates"`
	}
	if json.Unmarshal(body, &answer) != nil || answer.Templates == nil {
		return 0, false, errors.New("the answer is not from Elasticsearch or OpenSearch; check the URL")
	}
	if len(answer.Templates) == 0 {
		return 0, false, nil
	}
	return answer.Templates[0].Template.Version, true, nil
}
