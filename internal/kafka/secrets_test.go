package kafka

import (
	"testing"

	"github.com/tracewarden/tracewarden/internal/secret/secrettest"
)

func TestNoPlantedSecretReachesATopic(t *testing.T) {
	const seed = 2
	planter := secrettest.NewPlanter(seed)
	var values [][]byte
	for range 500 {
		values = append(values, []byte(planter.Whole()), []byte(planter.Damaged()))
	}
	e, p := firstStage(t)
	e.read(t.Context(), partition(0), p, numbered(values...))

	deadLetters := 0
	for _, r := range e.out {
		if r.Topic == e.topics.deadLetters {
			deadLetters++
		}
		if leak := planter.Leak(string(r.Key) + string(r.Value)); leak != "" {
			t.Fatalf("seed %d: %s has %s", seed, r.Topic, leak)
		}
	}
	if deadLetters < 300 {
		t.Errorf("seed %d: there are only %d dead letters", seed, deadLetters)
	}
}
