// This file tells the ids of ATT&CK techniques from those that cannot exist.
//
// MITRE numbers techniques in order, and keeps the number of one that it retires. So a range says which
// ids exist as well as a list would, and it can leave room for those that are newer than this program.

package rules

import (
	"fmt"
	"regexp"
	"strconv"
)

const (
	// ATT&CK for ICS has these numbers.
	firstICSTechnique = 800
	lastICSTechnique  = 899
	// The other matrices share these. Version 18 of ATT&CK for Enterprise reaches T1681.
	firstTechnique = 1001
	lastTechnique  = 1899
	// In that version, no technique has more than 18 sub-techniques.
	lastSubTechnique = 39
)

var techniqueID = regexp.MustCompile(`^T(\d{4})(?:\.(\d{3}))?$`)

// check refuses an id that MITRE cannot have given out, unless data.attack has a name for it.
func (t *Technique) check() error {
	parts := techniqueID.FindStringSubmatch(t.ID)
	if parts == nil {
		return fmt.Errorf("attack: %q is not an ATT&CK technique id such as T1078.004", t.ID)
	}
	isICS := inRange(parts[1], firstICSTechnique, lastICSTechnique)
	techniqueFits := isICS || inRange(parts[1], firstTechnique, lastTechnique)
	subTechniqueFits := parts[2] == "" || inRange(parts[2], 1, lastSubTechnique)
	if t.Name != "" || (techniqueFits && subTechniqueFits) {
		return nil
	}
	const advice = "correct the id, or give it a name under techniques in attack/data.yaml of your rules folder"
	return fmt.Errorf("attack: ATT&CK has no technique %s; %s", t.ID, advice)
}

func inRange(digits string, first, last int) bool {
	n, err := strconv.Atoi(digits)
	return err == nil && n >= first && n <= last
}
