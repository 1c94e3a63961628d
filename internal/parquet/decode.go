package parquet

import (
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/delta"
	"github.com/parquet-go/parquet-go/encoding/plain"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"
)

const (
	int32Bits = 32
	int64Bits = 64
)

// decodeValues decodes at least count values.
func (c *column) decodeValues(how format.Encoding, data []byte, count int) (values, error) {
	physical := c.valueType.physical
	if count == 0 || physical == format.FixedLenByteArray {
		return nulls(count), nil
	}
	var decoded values
	var err error
	switch {
	case how == format.RLEDictionary || how == format.PlainDictionary: //nolint:staticcheck // AWS writes the old one.
		decoded, err = c.decodeIndexes(data, count)
	case how == format.Plain && physical == format.ByteArray:
		decoded, err = decodePlainTexts(data, count)
	case how == format.Plain:
		decoded, err = c.valueType.decode(new(plain.Encoding), data)
	case how == format.RLE && physical == format.Boolean:
		decoded, err = decodeBooleanRuns(data, count)
	case how == format.DeltaBinaryPacked && (physical == format.Int32 || physical == format.Int64):
		decoded, err = c.decodeDeltas(data, count)
	case how == format.DeltaLengthByteArray && physical == format.ByteArray:
		decoded, err = decodeLengthsAndTexts(data, count)
	case how == format.DeltaByteArray && physical == format.ByteArray:
		decoded, err = c.decodeSharedPrefixes(data, count)
	default:
		return nil, unsupportedEncoding(how)
	}
	if err != nil || decoded.count() < count {
		return nil, errDamaged
	}
	return decoded, nil
}

// decode reads numbers or booleans.
func (t valueType) decode(how encoding.Encoding, data []byte) (values, error) {
	switch t.physical {
	case format.Boolean:
		return packedBooleans(data), nil
	case format.Int32:
		decoded, err := how.DecodeInt32(nil, data)
		return integers[int32](decoded), err
	case format.Int64:
		decoded, err := how.DecodeInt64(nil, data)
		if t.timeUnit != 0 {
			return timestamps{ticks: decoded, unit: t.timeUnit}, err
		}
		return integers[int64](decoded), err
	case format.Int96:
		decoded, err := how.DecodeInt96(nil, data)
		return julianTimestamps(decoded), err
	case format.Float:
		decoded, err := how.DecodeFloat(nil, data)
		return floats[float32](decoded), err
	case format.Double:
		decoded, err := how.DecodeDouble(nil, data)
		return floats[float64](decoded), err
	}
	return nil, errDamaged
}

func (c *column) decodeIndexes(data []byte, count int) (values, error) {
	if c.dictionary == nil || len(data) == 0 || data[0] > int32Bits {
		return nil, errDamaged
	}
	if err := checkRuns(data[1:], int(data[0]), count); err != nil {
		return nil, err
	}
	indexes, err := new(rle.DictionaryEncoding).DecodeInt32(nil, data)
	if err != nil || len(indexes) < count {
		return nil, errDamaged
	}
	indexes = indexes[:count]
	known := c.dictionary.count()
	for _, index := range indexes {
		if index < 0 || int(index) >= known {
			return nil, errDamaged
		}
	}
	return lookups{dictionary: c.dictionary, indexes: indexes}, nil
}

// decodePlainTexts reads strings that each follow their length.
func decodePlainTexts(data []byte, count int) (values, error) {
	decoded := texts{data: make([]byte, 0, len(data)), offsets: []uint32{0}}
	for range count {
		text, rest, err := cutSized(data)
		if err != nil {
			return nil, err
		}
		decoded.add(text)
		data = rest
	}
	return decoded, nil
}

func decodeBooleanRuns(data []byte, count int) (values, error) {
	runs, _, err := cutSized(data)
	if err != nil {
		return nil, err
	}
	decoded, err := decodeLevels(runs, 1, count)
	return booleans(decoded), err
}

func (c *column) decodeDeltas(data []byte, count int) (values, error) {
	width := byte(int64Bits)
	if c.valueType.physical == format.Int32 {
		width = int32Bits
	}
	deltas, _, err := cutDeltas(data, width, count)
	if err != nil {
		return nil, err
	}
	return c.valueType.decode(new(delta.BinaryPackedEncoding), deltas)
}

// cutLengths takes count lengths off the start of data, and also returns their sum.
func cutLengths(data []byte, count int) (lengths []int32, sum int, rest []byte, err error) {
	deltas, rest, err := cutDeltas(data, int32Bits, count)
	if err != nil {
		return nil, 0, nil, err
	}
	lengths, err = new(delta.BinaryPackedEncoding).DecodeInt32(nil, deltas)
	if err != nil || len(lengths) != count {
		return nil, 0, nil, errDamaged
	}
	for _, length := range lengths {
		if length < 0 || int(length) > maxPageBytes-sum {
			return nil, 0, nil, errDamaged
		}
		sum += int(length)
	}
	return lengths, sum, rest, nil
}

// decodeLengthsAndTexts reads strings that follow all of their lengths.
func decodeLengthsAndTexts(data []byte, count int) (texts, error) {
	lengths, sum, rest, err := cutLengths(data, count)
	if err != nil || sum > len(rest) {
		return texts{}, errDamaged
	}
	offsets := make([]uint32, count+1)
	for i, length := range lengths {
		offsets[i+1] = offsets[i] + uint32(length)
	}
	return texts{data: rest, offsets: offsets}, nil
}

// decodeSharedPrefixes reads strings that each start with a part of the one before.
func (c *column) decodeSharedPrefixes(data []byte, count int) (values, error) {
	prefixes, sum, rest, err := cutLengths(data, count)
	if err != nil {
		return nil, err
	}
	suffixes, err := decodeLengthsAndTexts(rest, count)
	if err != nil {
		return nil, err
	}
	if err := c.hold(sum); err != nil {
		return nil, err
	}
	decoded := texts{offsets: []uint32{0}}
	var previous []byte
	for i, shared := range prefixes {
		if int(shared) > len(previous) {
			return nil, errDamaged
		}
		previous = append(previous[:shared], suffixes.at(i)...)
		decoded.add(previous)
	}
	return decoded, nil
}
