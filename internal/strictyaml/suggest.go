package strictyaml

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

const (
	// maxEdits is how far a name may be from the one that is suggested for it.
	maxEdits = 3
	// maxChoices is the most names that an error lists.
	maxChoices = 12
)

// Suggest returns the end of an error about a wrong name: the nearest right one, or all if they are few.
// If neither would help, it returns "".
func Suggest(name string, known []string) string {
	if best := nearest(name, known); best != "" {
		return fmt.Sprintf("; did you mean %q?", best)
	}
	if len(known) > 0 && len(known) <= maxChoices {
		return "; the choices are " + strings.Join(known, ", ")
	}
	return ""
}

// nearest returns the first of the known names that take the fewest edits, or "" if none is near.
func nearest(name string, known []string) string {
	// A few edits turn a short name into any other, so at most half of it may change.
	allowed := min(maxEdits, len(name)/2)
	best := ""
	bestEdits := allowed + 1
	for _, candidate := range known {
		if edits := levenshtein.ComputeDistance(name, candidate); edits < bestEdits {
			best = candidate
			bestEdits = edits
		}
	}
	return best
}
