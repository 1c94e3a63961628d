package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/format"
)

// A page is some entries of a column, decoded.
type page struct {
	entries int
	// These have a level for each entry, unless the column's levels are all 0.
	repetitions []byte
	definitions []byte
	values      values
}

func (c *column) decodeDictionary(header *format.PageHeader, body []byte) (values, error) {
	entries := header.DictionaryPageHeader.V.NumValues
	if err := c.admit(header, entries); err != nil {
		return nil, err
	}
	data, err := c.file.unpacker.unpack(c.codec, body, int(header.UncompressedPageSize))
	if err != nil {
		return nil, err
	}
	return c.decodeValues(format.Plain, data, int(entries))
}

// decodePageV1 reads a page whose levels are compressed together with its values.
func (c *column) decodePageV1(header *format.PageHeader, body []byte) (page, error) {
	described := &header.DataPageHeader.V
	if err := c.admit(header, described.NumValues); err != nil {
		return page{}, err
	}
	data, err := c.file.unpacker.unpack(c.codec, body, int(header.UncompressedPageSize))
	if err != nil {
		return page{}, err
	}
	repetitions, data, err := cutLevels(data, described.RepetitionLevelEncoding, c.maxRepetition)
	if err != nil {
		return page{}, err
	}
	definitions, data, err := cutLevels(data, described.DefinitionLevelEncoding, c.maxDefinition)
	if err != nil {
		return page{}, err
	}
	return c.decodePage(encodedPage{
		entries:     int(described.NumValues),
		repetitions: repetitions,
		definitions: definitions,
		encoding:    described.Encoding,
		values:      data,
	})
}

// cutLevels takes the levels off the start of a page, if the column has any.
func cutLevels(data []byte, encoding format.Encoding, maxLevel byte) (levels, rest []byte, err error) {
	if maxLevel == 0 {
		return nil, data, nil
	}
	if encoding != format.RLE {
		return nil, nil, unsupportedEncoding(encoding)
	}
	return cutSized(data)
}

// cutSized takes a part that is preceded by its length off the start of data.
func cutSized(data []byte) (part, rest []byte, err error) {
	const lengthBytes = 4
	if len(data) < lengthBytes {
		return nil, nil, errDamaged
	}
	length := binary.LittleEndian.Uint32(data)
	data = data[lengthBytes:]
	if uint64(length) > uint64(len(data)) {
		return nil, nil, errDamaged
	}
	return data[:length], data[length:], nil
}

// decodePageV2 reads a page whose levels stand uncompressed before its values.
func (c *column) decodePageV2(header *format.PageHeader, body []byte) (page, error) {
	described := &header.DataPageHeaderV2.V
	if err := c.admit(header, described.NumValues); err != nil {
		return page{}, err
	}
	repetitionBytes := int(described.RepetitionLevelsByteLength)
	levelBytes := repetitionBytes + int(described.DefinitionLevelsByteLength)
	if repetitionBytes < 0 || levelBytes < repetitionBytes || levelBytes > len(body) {
		return page{}, errDamaged
	}
	codec := c.codec
	if described.IsCompressed.Valid && !described.IsCompressed.V {
		codec = format.Uncompressed
	}
	data, err := c.file.unpacker.unpack(codec, body[levelBytes:], int(header.UncompressedPageSize)-levelBytes)
	if err != nil {
		return page{}, err
	}
	return c.decodePage(encodedPage{
		entries:     int(described.NumValues),
		repetitions: body[:repetitionBytes],
		definitions: body[repetitionBytes:levelBytes],
		encoding:    described.Encoding,
		values:      data,
	})
}

// An encodedPage is the parts of a page of either version, uncompressed.
type encodedPage struct {
	entries     int
	repetitions []byte
	definitions []byte
	encoding    format.Encoding
	values      []byte
}

func (c *column) decodePage(encoded encodedPage) (page, error) {
	repetitions, err := decodeLevels(encoded.repetitions, c.maxRepetition, encoded.entries)
	if err != nil {
		return page{}, err
	}
	definitions, err := decodeLevels(encoded.definitions, c.maxDefinition, encoded.entries)
	if err != nil {
		return page{}, err
	}
	notNull := encoded.entries
	if c.maxDefinition > 0 {
		notNull = bytes.Count(definitions, []byte{c.maxDefinition})
	}
	decoded, err := c.decodeValues(encoded.encoding, encoded.values, notNull)
	if err != nil {
		return page{}, err
	}
	return page{entries: encoded.entries, repetitions: repetitions, definitions: definitions, values: decoded}, nil
}

// decodeLevels returns count levels, or none if they can only be 0.
func decodeLevels(data []byte, maxLevel byte, count int) ([]byte, error) {
	if maxLevel == 0 {
		return nil, nil
	}
	width := bits.Len8(maxLevel)
	if err := checkRuns(data, width, count); err != nil {
		return nil, err
	}
	levels, err := (&rle.Encoding{BitWidth: width}).DecodeLevels(nil, data)
	if err != nil || len(levels) < count {
		return nil, errDamaged
	}
	return levels[:count], nil
}

func unsupportedEncoding(encoding format.Encoding) error {
	return fmt.Errorf("the encoding %s is not supported for it", encoding)
}
