package policy

import (
	"unicode/utf8"

	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/token"
)

// The parser's work is quadratic in depth and in the length of a mapping.
// These are far beyond any policy, and keep that work small.
const (
	maxTokens = 5000
	maxDepth  = 16
)

// tokenize gives tokens that carry the file's own line numbers.
func tokenize(src source) token.Tokens {
	tokens := lexer.Tokenize(string(src.text))
	for _, tk := range tokens {
		at := *tk.Position
		at.Line = src.lines[min(max(at.Line, 1), len(src.lines))-1]
		tk.Position = &at
	}
	return tokens
}

// checkTokens refuses what would be costly to parse, or be parsed and ignored.
func checkTokens(tokens token.Tokens, found *problems) bool {
	var (
		count, brackets, dashes int
		directiveLine           int
		begun, ended            bool
	)
	for _, tk := range tokens {
		at := positionOf(tk)
		switch {
		case tk.Type == token.CommentType:
			continue
		case tk.Type == token.DirectiveType && !begun:
			directiveLine = at.line
		case tk.Type == token.DocumentHeaderType || tk.Type == token.DocumentEndType:
			ended = begun
		case ended:
			found.add(at, "a second YAML document starts here; the policy must be a single one")
			return false
		case at.line != directiveLine:
			begun = true
		}

		switch tk.Type {
		case token.MappingStartType, token.SequenceStartType:
			brackets++
		case token.MappingEndType, token.SequenceEndType:
			brackets--
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
		default:
			dashes = 0
		}
		if brackets+dashes > maxDepth {
			found.add(at, "values are nested too deeply")
			return false
		}
		if count++; count > maxTokens {
			found.add(at, "the file has too many entries for a policy")
			return false
		}
	}
	return true
}

// rejoinAddresses mends a fault of the lexer, which splits the IPv6 addresses
// in {key: [::1, fd00::/8]} at their colons. In a list in square brackets, bare
// text and colons with no space between them are one value.
func rejoinAddresses(tokens token.Tokens) token.Tokens {
	var joined token.Tokens
	inList := false
	for _, tk := range tokens {
		if tk.Indicator == token.FlowCollectionIndicator && tk.Type != token.CollectEntryType {
			inList = tk.Type == token.SequenceStartType
		}
		if inList && len(joined) > 0 && touches(joined[len(joined)-1], tk) {
			last := joined[len(joined)-1]
			last.Type, last.Value, last.Origin = token.StringType, last.Value+tk.Value, last.Origin+tk.Origin
			continue
		}
		joined.Add(tk)
	}
	return joined
}

// touches reports whether two tokens are bare text or colons, side by side.
func touches(left, right *token.Token) bool {
	bare := func(tk *token.Token) bool {
		return tk.Type == token.MappingValueType || tk.Indicator == token.NotIndicator && tk.Type != token.InvalidType
	}
	end := positionOf(left)
	end.col += utf8.RuneCountInString(left.Value)
	return bare(left) && bare(right) && end == positionOf(right)
}
