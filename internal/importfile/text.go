package importfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// headBytes is how much of a file its format is told from.
const headBytes = 256 << 10

// text is a file as UTF-8 with LF line ends, however it was saved. Whatever
// cannot be decoded becomes U+FFFD, and rejects only the record it is in.
type text struct {
	*bufio.Reader
	// head is the start of the text, still unread.
	head  []byte
	name  string
	guess *utf8OrWindows
}

func newText(r io.Reader, declared string) (*text, error) {
	raw := bufio.NewReaderSize(&stickyReader{r: r}, 64<<10)
	start, err := raw.Peek(1024)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if err := refuseBinary(start); err != nil {
		return nil, err
	}
	t := &text{}
	decoder, err := t.chooseDecoder(start, strings.TrimSpace(declared))
	if err != nil {
		return nil, err
	}
	t.Reader = bufio.NewReaderSize(transform.NewReader(transform.NewReader(raw, decoder), &lineEnds{}), headBytes)
	// A tool that knows nothing of byte-order marks can leave several.
	for mark, _ := t.Peek(len(utf8BOM)); string(mark) == utf8BOM; mark, _ = t.Peek(len(utf8BOM)) {
		_, _ = t.Discard(len(utf8BOM))
	}
	head, err := t.Peek(headBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	t.head = bytes.Clone(head)
	return t, nil
}

func (t *text) encoding() string {
	if t.guess != nil && t.guess.sawWindows {
		return "windows-1252"
	}
	return t.name
}

const utf8BOM = "\xEF\xBB\xBF"

// UTF-32LE comes first because its mark starts like that of UTF-16LE.
var byteOrderMarks = []struct {
	mark, name string
	encoding   encoding.Encoding
}{
	{"\xFF\xFE\x00\x00", "utf-32le", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xFE\xFF", "utf-32be", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xFF\xFE", "utf-16le", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xFE\xFF", "utf-16be", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
	{utf8BOM, "utf-8", unicode.UTF8},
}

func (t *text) chooseDecoder(start []byte, declared string) (transform.Transformer, error) {
	for _, bom := range byteOrderMarks {
		if bytes.HasPrefix(start, []byte(bom.mark)) {
			t.name = bom.name
			return bom.encoding.NewDecoder(), nil
		}
	}
	if declared == "" || strings.EqualFold(declared, "utf-16") {
		declared = unmarkedUTF16(start)
	}
	if declared == "" {
		t.name, t.guess = "utf-8", &utf8OrWindows{}
		return t.guess, nil
	}
	named, err := htmlindex.Get(declared)
	if err != nil {
		return nil, errors.New("--encoding must be a name such as utf-8, utf-16le, windows-1252 or shift_jis")
	}
	t.name, _ = htmlindex.Name(named)
	return named.NewDecoder(), nil
}

// unmarkedUTF16 knows UTF-16 by its zero bytes: every format is mostly ASCII.
func unmarkedUTF16(start []byte) string {
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch many := len(start) / 8; {
	case zeros[1] > many && zeros[1] > 4*zeros[0]:
		return "utf-16le"
	case zeros[0] > many && zeros[0] > 4*zeros[1]:
		return "utf-16be"
	}
	return ""
}

// stickyReader repeats its first error. bufio reports an error only once, and
// a failed decryption that then looked like the end of the file would turn a
// cut-off secret into a shorter, valid one.
type stickyReader struct {
	r   io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err != nil {
		return 0, s.err
	}
	// Only io.EOF itself is a clean end, not an error that wraps it.
	n, s.err = s.r.Read(p)
	if s.err != nil && s.err != io.EOF { //nolint:errorlint // see above
		if errors.Is(s.err, io.EOF) {
			s.err = io.ErrUnexpectedEOF
		}
		s.err = fmt.Errorf("reading the file: %w", s.err)
	}
	return n, s.err
}

// utf8OrWindows decodes a file that does not mark its encoding. The two agree
// on ASCII, so the choice waits for the first other byte, however late. What
// contradicts that choice afterwards is not guessed at.
type utf8OrWindows struct {
	transform.NopResetter
	sawUTF8, sawWindows bool
}

const (
	maxRunBytes = 64
	// Western words seldom have four accented letters in a row, while
	// Cyrillic, Greek or Japanese in a code page has little else.
	foreignRunBytes = 4
)

func (d *utf8OrWindows) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		if len(dst)-nDst < maxRunBytes*utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		if src[nSrc] < utf8.RuneSelf {
			dst[nDst] = src[nSrc]
			nDst++
			nSrc++
			continue
		}
		end := nSrc
		for end < len(src) && src[end] >= utf8.RuneSelf && end-nSrc < maxRunBytes {
			end++
		}
		if end == len(src) && !atEOF {
			return nDst, nSrc, transform.ErrShortSrc
		}
		// A long run is cut between characters.
		for back := 1; back < utf8.UTFMax && end < len(src) && !utf8.RuneStart(src[end]); back++ {
			end--
		}
		nDst = len(d.appendRun(dst[:nDst], src[nSrc:end]))
		nSrc = end
	}
	return nDst, nSrc, nil
}

// appendRun decodes a run of bytes that are not ASCII.
func (d *utf8OrWindows) appendRun(dst, run []byte) []byte {
	switch valid := utf8.Valid(run); {
	case valid && !d.sawWindows:
		d.sawUTF8 = true
		return append(dst, run...)
	case !valid && !d.sawUTF8 && len(run) < foreignRunBytes:
		d.sawWindows = true
		for _, b := range run {
			dst = utf8.AppendRune(dst, charmap.Windows1252.DecodeByte(b))
		}
		return dst
	}
	return utf8.AppendRune(dst, utf8.RuneError)
}

// lineEnds turns CRLF and CR into LF.
type lineEnds struct {
	transform.NopResetter
	afterCR bool
}

func (l *lineEnds) Transform(dst, src []byte, _ bool) (nDst, nSrc int, err error) {
	for ; nSrc < len(src); nSrc++ {
		if nDst == len(dst) {
			return nDst, nSrc, transform.ErrShortDst
		}
		b := src[nSrc]
		endsCRLF := b == '\n' && l.afterCR
		l.afterCR = b == '\r'
		if l.afterCR {
			b = '\n'
		}
		if !endsCRLF {
			dst[nDst] = b
			nDst++
		}
	}
	return nDst, nSrc, nil
}
