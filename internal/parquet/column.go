package parquet

import (
	"errors"
	"hash/crc32"

	"github.com/parquet-go/parquet-go/format"
)

const (
	// Most page headers fit in usualHeaderBytes. One that quotes its least and greatest value can be much longer.
	usualHeaderBytes = 512
	maxHeaderBytes   = 32 << 20
	// bytesPerEntry is the most memory that an entry's levels and decoded value take, beside its text.
	bytesPerEntry = 16
)

var (
	errDamaged  = errors.New("a page is damaged")
	errTooLarge = errors.New("a page is damaged, or needs more memory than is allowed")
)

// A column reads the entries of one leaf of the schema, and holds one page of them at a time.
type column struct {
	name          string
	valueType     valueType
	maxDefinition byte
	maxRepetition byte

	chunkReader
}

// A chunkReader is a column's position in a row group.
type chunkReader struct {
	file  *File
	codec format.CompressionCodec
	// The pages from offset to end are still to be read.
	offset int64
	end    int64

	dictionary values
	page       page
	pageBytes  int // the page's share of the file's heldBytes
	entry      int // the next of the page's entries
	value      int // the next of its values, which only the entries that are not null have
}

// start sets the column to the first entry of a row group.
func (c *column) start(f *File, pages *chunkPages) {
	offset := pages.DataOffset
	if pages.DictionaryOffset > 0 && pages.DictionaryOffset < offset {
		offset = pages.DictionaryOffset
	}
	c.chunkReader = chunkReader{file: f, codec: pages.Codec, offset: offset, end: offset + pages.Bytes}
}

// more reports whether there is another entry. The methods about the next entry require that there is.
func (c *column) more() (bool, error) {
	for c.entry == c.page.entries {
		if c.offset == c.end {
			return false, nil
		}
		if err := c.readPage(); err != nil {
			return false, err
		}
	}
	return true, nil
}

func (c *column) definition() byte {
	if c.maxDefinition == 0 {
		return 0
	}
	return c.page.definitions[c.entry]
}

func (c *column) repetition() byte {
	if c.maxRepetition == 0 {
		return 0
	}
	return c.page.repetitions[c.entry]
}

func (c *column) skip() {
	if c.definition() == c.maxDefinition {
		c.value++
	}
	c.entry++
}

// take appends the next entry, which must not be null, as JSON.
func (c *column) take(b []byte) []byte {
	b = c.page.values.appendJSON(b, c.value)
	c.skip()
	return b
}

func (c *column) readPage() (err error) {
	defer recoverAs(&err)
	header, err := c.readHeader()
	if err != nil {
		return err
	}
	packedBytes := int64(header.CompressedPageSize)
	if packedBytes < 0 || packedBytes > c.end-c.offset || header.UncompressedPageSize < 0 {
		return errDamaged
	}
	if packedBytes > maxPageBytes || header.UncompressedPageSize > maxPageBytes {
		return errTooLarge
	}
	body, err := c.file.read(c.offset, packedBytes)
	if err != nil {
		return err
	}
	c.offset += packedBytes
	if header.CRC != 0 && uint32(header.CRC) != crc32.ChecksumIEEE(body) {
		return errors.New("a page has the wrong checksum")
	}

	c.file.heldBytes -= c.pageBytes
	c.pageBytes = 0
	c.page = page{}
	c.entry = 0
	c.value = 0
	switch {
	case header.Type == format.DictionaryPage && header.DictionaryPageHeader.Valid:
		c.dictionary, err = c.decodeDictionary(header, body)
		c.pageBytes = 0 // A dictionary is held until the row group ends.
	case header.Type == format.DataPage && header.DataPageHeader.Valid:
		c.page, err = c.decodePageV1(header, body)
	case header.Type == format.DataPageV2 && header.DataPageHeaderV2.Valid:
		c.page, err = c.decodePageV2(header, body)
	default:
		err = errDamaged
	}
	return err
}

// readHeader reads a page's header, whose length is known only once it is decoded.
func (c *column) readHeader() (*format.PageHeader, error) {
	if c.offset < 0 || c.end < c.offset || c.end > c.file.size {
		return nil, errors.New("its pages lie outside the file")
	}
	const growth = 16
	for window := int64(usualHeaderBytes); window <= maxHeaderBytes; window *= growth {
		data, err := c.file.read(c.offset, min(window, c.end-c.offset))
		if err != nil {
			return nil, err
		}
		var header format.PageHeader
		length, err := decodeThrift(data, &header)
		if err == nil {
			c.offset += int64(length)
			return &header, nil
		}
		if window >= c.end-c.offset {
			break
		}
	}
	return nil, errDamaged
}

// admit counts a page against the file's limits, before it is decoded.
func (c *column) admit(header *format.PageHeader, entries int32) error {
	if entries < 0 || entries > maxHeldBytes/bytesPerEntry || int64(entries) > c.file.valuesLeft {
		return errTooLarge
	}
	c.file.valuesLeft -= int64(entries)
	return c.hold(int(max(header.UncompressedPageSize, header.CompressedPageSize)) + int(entries)*bytesPerEntry)
}

// hold adds to the memory that the column's page takes.
func (c *column) hold(bytes int) error {
	c.pageBytes += bytes
	c.file.heldBytes += bytes
	if c.file.heldBytes > maxHeldBytes {
		return errTooLarge
	}
	return nil
}
