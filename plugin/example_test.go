package plugin_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tracewarden/tracewarden/plugin"
	"github.com/tracewarden/tracewarden/plugin/detectorv1"
)

func ExampleStart() {
	ctx := context.Background()
	records := [][]byte{ /* from your pipeline */ }

	store := func(alerts []*detectorv1.Alert) error {
		for _, alert := range alerts {
			fmt.Println(alert.GetId(), alert.GetWithdrawn(), string(alert.GetDocument()))
		}
		return nil
	}
	detector, err := plugin.Start(ctx, plugin.Options{Path: "detect", StateFolder: "state", OnAlerts: store})
	if err != nil {
		log.Fatal(err)
	}
	defer detector.Close()

	if _, err := detector.Send(ctx, records...); err != nil {
		log.Print(err, plugin.Retryable(err))
	}
}
