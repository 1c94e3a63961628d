package input

import (
	"fmt"
	"io"

	"github.com/tracewarden/tracewarden/internal/awsexport"
	"github.com/tracewarden/tracewarden/internal/jsonindex"
	"github.com/tracewarden/tracewarden/internal/parquet"
)

const otherParquetCause = "Parquet is supported only as Security Lake writes it, and this file has other columns; " +
	"export the original JSON records"

// parquet reads the file src, directly if it can, and else through its buffer in. A row's number is its line.
func (r *Reader) parquet(src, in io.Reader) {
	data, err := randomAccess(src, in)
	if err != nil {
		r.rejectFile(err)
		return
	}
	defer data.release()
	file, err := parquet.Open(data.content, data.size)
	if err != nil {
		r.reject(fmt.Sprintf("Parquet file that %v", err), "")
		return
	}
	if !file.Has("class_uid") || !file.Has("metadata", "product", "name") {
		r.reject(otherParquetCause, "")
		return
	}
	r.lakeRows(file)
}

// lakeRows reads a file of OCSF.
func (r *Reader) lakeRows(file *parquet.File) {
	mayHoldTrail := file.Has("api", "operation")
	reported := map[string]bool{}
	isEmpty := true
	for row := range file.Rows() {
		if r.ctx.Err() != nil {
			return
		}
		isEmpty = false
		if r.wrappers == 0 {
			r.at.Line = int(row.Number)
			r.at.Record = r.at.Line - 1
		}
		v := r.parser.Document(row.JSON)
		switch {
		case row.Err != nil:
			r.reject("Parquet: "+row.Err.Error(), "")
		case !v.Exists():
			r.reject("Parquet: the row has too many values", "")
		case !mayHoldTrail: // The first row speaks for all, which spares reading a day of flow logs.
			r.otherLakeRow(v, reported)
			return
		case awsexport.IsLakeTrail(v):
			r.record(v)
		default:
			r.otherLakeRow(v, reported)
		}
	}
	if isEmpty {
		r.skip("empty file")
	}
}

// otherLakeRow accounts for a row that holds no CloudTrail record, unless one of its source has been reported.
func (r *Reader) otherLakeRow(row jsonindex.Value, reported map[string]bool) {
	source, isAWS := awsexport.OtherSource(row)
	switch {
	case reported[source]:
	case isAWS:
		r.skip("Security Lake " + source + " file")
	default:
		r.reject("OCSF is supported only as Security Lake makes it of CloudTrail, with all its columns; "+
			"this file's rows of any other form are not read", "")
	}
	reported[source] = true
}
