package kafka

import (
	"errors"
	"fmt"
	"time"
)

// This file lists all that can make a worker unhealthy. The names stand in logs, metrics and /healthz.

// A lossKind is something that has happened, and may have cost alerts.
type lossKind string

const (
	lossRemovedUnread lossKind = "removed_unread"
	lossRemovedState  lossKind = "removed_state"
	lossRecreated     lossKind = "topic_recreated"
	lossRewound       lossKind = "partition_rewound"
	lossOversized     lossKind = "oversized_batch"
	lossUnwritable    lossKind = "unwritable"
	lossUnreadable    lossKind = "unreadable"
	lossRefused       lossKind = "refused"
	lossEvicted       lossKind = "evicted"
	lossRuleFailed    lossKind = "rule_failed"
)

var lossTexts = map[lossKind]string{
	lossRemovedUnread: "records were removed before they were read; raise the topic's retention",
	lossRemovedState:  "records that were needed to rebuild the state were removed; raise the topic's retention",
	lossRecreated:     "a topic was deleted and recreated, and what it held is lost",
	lossRewound:       "a partition went back to earlier offsets, so it was truncated or replaced",
	lossOversized:     "records were skipped, since their batch is too large when it is unpacked",
	lossUnwritable:    "records that a topic refused were dropped; see its max.message.bytes and cleanup.policy",
	lossUnreadable:    "records of the workers' own topics could not be used",
	lossRefused:       "a sink refused alerts for good, which are among the dead letters",
	lossEvicted:       "state was dropped, for lack of room or after a rule changed; see state.max_megabytes",
	lossRuleFailed:    "a rule failed on some events",
}

// A problemKind is something that holds detection up for as long as it lasts.
type problemKind string

const (
	problemBrokers   problemKind = "brokers_unreachable"
	problemDelivery  problemKind = "delivery_blocked"
	problemWriting   problemKind = "writing_blocked"
	problemStage     problemKind = "stage_stalled"
	problemNoGroup   problemKind = "not_in_group"
	problemCommits   problemKind = "commits_failing"
	problemUnread    problemKind = "partition_unread"
	problemOffline   problemKind = "partition_offline"
	problemMissing   problemKind = "topic_missing"
	problemCompacted problemKind = "topic_compacted"
)

const (
	// unreachableAfter is how old the last answer of the brokers may be in a healthy worker.
	unreachableAfter = 15 * time.Second
	// roundLimit is how long a stage's round may take.
	roundLimit = time.Minute
	// rebalanceGrace is enough for a group to settle, and for a partition to get a new leader.
	rebalanceGrace = 30 * time.Second
	// missingGrace passes over a restarting broker, which briefly knows no topic.
	missingGrace = 3 * time.Second
)

// A problemText says what a problem is. Its subject follows the text.
type problemText struct {
	text string
	// grace is how long the problem may hold in a healthy worker.
	grace time.Duration
}

var problemTexts = map[problemKind]problemText{
	problemBrokers:   {text: "the brokers do not answer"},
	problemDelivery:  {text: "delivery is blocked"},
	problemWriting:   {text: "writing to Kafka is blocked"},
	problemStage:     {text: "there is no progress in the stage of the group"},
	problemNoGroup:   {text: "the worker is no member of the group", grace: rebalanceGrace},
	problemCommits:   {text: "offsets cannot be committed for the group", grace: rebalanceGrace},
	problemUnread:    {text: "records are not being read for", grace: rebalanceGrace},
	problemOffline:   {text: "a partition is not being served", grace: rebalanceGrace},
	problemMissing:   {text: "the brokers no longer have the topic", grace: missingGrace},
	problemCompacted: {text: "a topic's settings have changed"},
}

// watchStalls adds the checks that are about the whole worker.
func (w *Worker) watchStalls() {
	w.health.watch(problemBrokers, "", func() error {
		answered := w.cluster.latestSnapshot().at
		if answered.IsZero() {
			return errors.New("the worker is still starting")
		}
		return overdue(answered, unreachableAfter, "they last did")
	})
	w.health.watch(problemDelivery, "", func() error {
		since := w.delivery.busySince.Load()
		if since == nil {
			return nil
		}
		return overdue(*since, stallLimit, "it began")
	})
	w.health.watch(problemWriting, "", func() error {
		attempt := w.writer.Current()
		if attempt == nil {
			return nil
		}
		return overdue(attempt.Since, stallLimit, "a write to "+attempt.Topic+" began")
	})
	w.health.watch(problemUnread, "added partitions", func() error {
		unread := w.cluster.unreported(w.catalog.addedInputs())
		if len(unread) == 0 {
			return nil
		}
		return fmt.Errorf("no worker has taken partition %d of %s", unread[0].Partition, unread[0].Topic)
	})
}

// overdue returns an error that says how long ago something happened, if that is longer than the limit.
func overdue(since time.Time, limit time.Duration, what string) error {
	if passed := time.Since(since); passed > limit {
		return fmt.Errorf("%s %v ago", what, passed.Round(time.Second))
	}
	return nil
}
