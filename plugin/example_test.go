package plugin_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tracewarden/tracewarden/plugin"
)

func ExampleStart() {
	ctx, records := context.Background(), [][]byte{ /* from your pipeline */ }

	detector, err := plugin.Start(ctx, plugin.Options{Path: "detect", StateFolder: "state"})
	if err != nil {
		log.Fatal(err)
	}
	defer detector.Close()

	result, err := detector.Send(ctx, records...)
	if err != nil {
		log.Print(err, plugin.Retryable(err))
		return
	}
	for _, alert := range result.Alerts {
		fmt.Println(alert.GetId(), alert.GetWithdrawn(), string(alert.GetDocument()))
	}
}
