package parquet

import (
	"math"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"github.com/tracewarden/tracewarden/internal/jsonquote"
)

// A valueType is what a column holds.
type valueType struct {
	physical format.Type
	timeUnit time.Duration // 0 unless its numbers are timestamps
}

// values are those of a page or a dictionary, decoded.
type values interface {
	count() int
	appendJSON(b []byte, i int) []byte
}

// nulls stand for values that have no form in JSON, such as binary decimals.
type nulls int

func (v nulls) count() int { return int(v) }

func (nulls) appendJSON(b []byte, _ int) []byte { return append(b, "null"...) }

// packedBooleans have a bit each.
type packedBooleans []byte

func (v packedBooleans) count() int { return len(v) * 8 }

func (v packedBooleans) appendJSON(b []byte, i int) []byte {
	return strconv.AppendBool(b, v[i/8]>>(i%8)&1 == 1)
}

// booleans have a byte each.
type booleans []byte

func (v booleans) count() int { return len(v) }

func (v booleans) appendJSON(b []byte, i int) []byte { return strconv.AppendBool(b, v[i] != 0) }

type integers[T int32 | int64] []T

func (v integers[T]) count() int { return len(v) }

func (v integers[T]) appendJSON(b []byte, i int) []byte { return strconv.AppendInt(b, int64(v[i]), 10) }

type floats[T float32 | float64] []T

func (v floats[T]) count() int { return len(v) }

func (v floats[T]) appendJSON(b []byte, i int) []byte {
	number := float64(v[i])
	if math.IsNaN(number) || math.IsInf(number, 0) {
		return append(b, "null"...)
	}
	return strconv.AppendFloat(b, number, 'f', -1, 64)
}

// timestamps count units since 1970.
type timestamps struct {
	ticks []int64
	unit  time.Duration
}

func (v timestamps) count() int { return len(v.ticks) }

func (v timestamps) appendJSON(b []byte, i int) []byte {
	perSecond := int64(time.Second / v.unit)
	return appendTime(b, time.Unix(v.ticks[i]/perSecond, v.ticks[i]%perSecond*int64(v.unit)))
}

// julianTimestamps are Spark's and Hive's: two words of nanoseconds within the day, and then the Julian day.
type julianTimestamps []deprecated.Int96

func (v julianTimestamps) count() int { return len(v) }

func (v julianTimestamps) appendJSON(b []byte, i int) []byte {
	const julianDayOf1970 = 2440588
	const secondsPerDay = 24 * 60 * 60
	nanoseconds := int64(v[i][1])<<32 | int64(v[i][0])
	days := int64(v[i][2]) - julianDayOf1970
	return appendTime(b, time.Unix(days*secondsPerDay, nanoseconds))
}

func appendTime(b []byte, t time.Time) []byte {
	b = append(b, '"')
	b = t.UTC().AppendFormat(b, time.RFC3339Nano)
	return append(b, '"')
}

// texts are strings that lie end to end. There is one more offset than there are strings.
type texts struct {
	data    []byte
	offsets []uint32
}

func (v *texts) add(text []byte) {
	v.data = append(v.data, text...)
	v.offsets = append(v.offsets, uint32(len(v.data)))
}

func (v texts) at(i int) []byte { return v.data[v.offsets[i]:v.offsets[i+1]] }

func (v texts) count() int { return len(v.offsets) - 1 }

// appendJSON leaves out the end of a string that makes its row too large anyway.
func (v texts) appendJSON(b []byte, i int) []byte {
	text := v.at(i)
	return jsonquote.Append(b, text[:min(len(text), maxRowBytes)])
}

// lookups are positions in a dictionary, which have been checked.
type lookups struct {
	dictionary values
	indexes    []int32
}

func (v lookups) count() int { return len(v.indexes) }

func (v lookups) appendJSON(b []byte, i int) []byte {
	return v.dictionary.appendJSON(b, int(v.indexes[i]))
}
