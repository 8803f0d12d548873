package policy

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// The YAML parser's cost grows faster than its input on some shapes, so it
// gets little besides comments. A policy needs about one kilobyte.
const (
	maxContentSize = 64 << 10
	maxLineSize    = 8 << 10
)

// blankComment stands in for every comment line. If the line was really part
// of a quoted or folded value, its control character gets that value refused.
const blankComment = "#\x01\n"

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// decode turns the file, as any editor saves it, into UTF-8 with LF line ends
// and no byte-order mark. What cannot be decoded becomes utf8.RuneError.
func decode(data []byte) string {
	if wide := wideEncoding(data); wide != nil {
		if decoded, err := wide.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	return lineEnds.Replace(strings.TrimLeft(string(data), "\uFEFF"))
}

// wideEncoding recognises UTF-16 and UTF-32 as the YAML specification does: by
// the byte-order mark, or by the zero bytes of an ASCII first character.
func wideEncoding(data []byte) encoding.Encoding {
	if len(data) < 4 {
		return nil
	}
	switch {
	case data[0] == 0 && data[1] == 0:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case data[2] == 0 && data[3] == 0:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case data[0] == 0 || bytes.HasPrefix(data, []byte{0xFE, 0xFF}):
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	case data[1] == 0 || bytes.HasPrefix(data, []byte{0xFF, 0xFE}):
		return utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	}
	return nil
}

// A source is the text for the YAML parser: the file, with each run of blank
// and comment lines cut down to one of each.
type source struct {
	text  []byte
	lines []int // the number in the file of each line of text
}

func (s *source) add(number int, line string) {
	s.text = append(s.text, line...)
	s.lines = append(s.lines, number)
}

// readSource decodes the file and checks it line by line for faults that are
// invisible in an editor, and that the YAML parser would describe badly.
func readSource(data []byte, found *problems) source {
	if len(data) > maxFileSize {
		found.add(startOfFile, "the file is larger than 1 MiB; is it the right one?")
		return source{}
	}
	var (
		src                  source
		number, content      int
		hadBlank, hadComment bool
	)
	for line := range strings.Lines(decode(data)) {
		number++
		if !checkCharacters(line, number, found) || len(*found) > maxProblems {
			return source{}
		}
		rest := strings.TrimLeft(line, " \t")
		indent := line[:len(line)-len(rest)]
		switch {
		case rest == "" || rest[0] == '\n':
			if !hadBlank {
				src.add(number, "\n")
			}
			hadBlank = true
		case rest[0] == '#':
			if !hadComment {
				src.add(number, strings.Repeat(" ", len(indent))+blankComment)
				content += len(indent)
			}
			hadComment = true
		case strings.Contains(indent, "\t"):
			found.add(position{number, strings.Index(indent, "\t") + 1}, "this line is indented with a tab; YAML needs spaces")
		case len(line) > maxLineSize:
			found.add(position{number, 1}, "this line is longer than 8 KiB; split it")
		default:
			src.add(number, line)
			content += len(line)
			hadBlank, hadComment = false, false
		}
		if content > maxContentSize {
			found.add(position{number, 1}, "the file is too large: over 64 KiB without its comment lines")
			return source{}
		}
	}
	return src
}

// checkCharacters reports false if the rest of the file is not worth reading.
func checkCharacters(line string, number int, found *problems) bool {
	at := position{line: number}
	// Text pasted from a web page has no-break spaces. They matter only where
	// YAML needs a space: in the indentation and after a key's colon.
	needsSpace, inComment := true, false
	for _, r := range line {
		at.col++
		switch {
		case r == ' ' || r == '\t' || r == '\n':
		case r == utf8.RuneError:
			// Guessing a code page could garble the issuer on every phone.
			found.add(at, "this character is not valid UTF-8 or UTF-16; save the file as UTF-8")
			return false
		case unicode.IsControl(r):
			found.add(at, "control character %U is not allowed; is this a text file?", r)
			return false
		case needsSpace && unicode.IsSpace(r):
			found.add(at, "%U is a special space; YAML needs a plain one here", r)
			needsSpace = false
		default:
			inComment = inComment || r == '#'
			needsSpace = r == ':' && !inComment
		}
	}
	return true
}
