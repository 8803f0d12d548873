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

// maxContentSize bounds the parser's memory. A policy needs about one kilobyte, and its rules more.
const maxContentSize = 128 << 10

// blankComment stands in for every comment line. If the line was really part of
// a quoted or folded value, it gets that value refused.
const blankComment = "#\uFFFD"

var plainText = strings.NewReplacer("\uFEFF", "", "\r\n", "\n", "\r", "\n")

// decode turns the file, as any editor saves it, into UTF-8 with LF line ends
// and no byte-order mark. What cannot be decoded becomes utf8.RuneError.
func decode(data []byte) string {
	if wide := wideEncoding(data); wide != nil {
		if decoded, err := wide.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	return plainText.Replace(string(data))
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

// readSource decodes the file for the YAML parser, and checks it line by line for
// faults that are invisible in an editor, which the parser would describe badly.
func readSource(data []byte, found *problems) string {
	if len(data) > maxFileSize {
		found.add(startOfFile, "the file is larger than 1 MiB; is it the right one?")
		return ""
	}
	var (
		text            strings.Builder
		number, content int
	)
	for line := range strings.Lines(decode(data)) {
		number++
		if !checkCharacters(line, number, found) || len(*found) > maxProblems {
			return ""
		}
		rest := strings.TrimLeft(line, " \t")
		indent := line[:len(line)-len(rest)]
		switch {
		case rest == "" || rest[0] == '\n':
			text.WriteString(rest)
		case rest[0] == '#':
			text.WriteString(strings.Repeat(" ", len(indent)) + blankComment + "\n")
		case strings.Contains(indent, "\t"):
			found.add(position{number, strings.Index(indent, "\t") + 1}, "this line is indented with a tab; YAML needs spaces")
		default:
			text.WriteString(strings.Map(markUnreadable, line))
			content += len(line)
		}
		if content > maxContentSize {
			found.add(position{number, 1}, "the file is too large: over 128 KiB without its comment lines")
			return ""
		}
	}
	return text.String()
}

// markUnreadable gives utf8.RuneError, which is harmless in a comment and refused
// in a value, for what the parser would not read as an editor shows it. It takes
// the first two for line breaks, behind which a comment could hide a setting.
func markUnreadable(r rune) rune {
	if strings.ContainsRune("\u2028\u2029\uFFFE\uFFFF", r) {
		return utf8.RuneError
	}
	return r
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
