package importfile

import (
	"bufio"
	"errors"
	"io"
	"slices"
)

// maxRecordBytes bounds one line, row or JSON object.
const maxRecordBytes = 1 << 20

var errTooLarge = errors.New("record is larger than 1 MiB")

type line struct {
	number int
	text   string
	// tooLong lines have no text.
	tooLong bool
}

// lineReader reads lines of bounded length, and can take some back.
type lineReader struct {
	r      *bufio.Reader
	number int
	unread []line
	buf    []byte
}

// next returns io.EOF after the last line. A line cut short by any other
// error is never returned.
func (l *lineReader) next() (line, error) {
	if len(l.unread) > 0 {
		first := l.unread[0]
		l.unread = l.unread[1:]
		return first, nil
	}
	l.buf = l.buf[:0]
	for size := 0; ; {
		chunk, err := l.r.ReadSlice('\n')
		if err == nil {
			chunk = chunk[:len(chunk)-1]
		}
		size += len(chunk)
		if size <= maxRecordBytes {
			l.buf = append(l.buf, chunk...)
		}
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		if err != nil && (size == 0 || !errors.Is(err, io.EOF)) {
			return line{}, err
		}
		l.number++
		if size > maxRecordBytes {
			return line{number: l.number, tooLong: true}, nil
		}
		return line{number: l.number, text: string(l.buf)}, nil
	}
}

// putBack makes lines the next to be read.
func (l *lineReader) putBack(lines []line) { l.unread = slices.Concat(lines, l.unread) }

// each calls visit with every remaining line, until it returns an error.
func (l *lineReader) each(visit func(line) error) error {
	for {
		next, err := l.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(next)
		}
		if err != nil {
			return err
		}
	}
}
