package policy

import (
	"errors"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// The parser's work is quadratic in depth and in the length of a mapping.
// These are far beyond any policy, and keep that work small.
const (
	maxTokens = 5000
	maxDepth  = 16
)

type kind int

const (
	empty kind = iota
	scalar
	list
	mapping
	refused // already reported, so that readers add nothing
)

// A node is a YAML value. Scalars stay as they were typed: the setting decides
// what they mean, so YAML never gets to read 010 as 8 or "no" as false.
type node struct {
	kind    kind
	at      position
	text    string
	items   []node
	entries []entry
}

type entry struct{ key, value node }

// readTree parses text, which must hold exactly one YAML document.
func readTree(text string, found *problems) (root node) {
	// An edit must not be able to bring down a running server through a bug
	// in the parser.
	defer func() {
		if recover() != nil {
			found.add(startOfFile, "the file is not valid YAML")
			root = node{kind: refused}
		}
	}()

	tokens := lexer.Tokenize(text)
	if !checkTokens(tokens, found) {
		return node{kind: refused}
	}
	// Duplicates are reported later, along with those that differ by case.
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if err != nil {
		at, message := startOfFile, err.Error()
		if syntax, ok := errors.AsType[yaml.Error](err); ok {
			at, message = positionOf(syntax.GetToken()), syntax.GetMessage()
		}
		message = shorten(strings.Join(strings.Fields(message), " "), 200)
		found.add(at, "not valid YAML: %s; check the indentation, colons, quotes and brackets here and just above", message)
		return node{kind: refused}
	}
	builder := treeBuilder{found: found, anchors: map[string]node{}}
	for _, doc := range file.Docs {
		if doc.Body != nil && doc.Body.Type() != ast.DirectiveType {
			return builder.build(doc.Body)
		}
	}
	return node{kind: empty, at: startOfFile}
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

func positionOf(tk *token.Token) position {
	if tk == nil || tk.Position == nil {
		return startOfFile
	}
	return position{max(tk.Position.Line, 1), max(tk.Position.Column, 1)}
}

type treeBuilder struct {
	found   *problems
	anchors map[string]node
}

func (b treeBuilder) build(from ast.Node) node {
	n := node{at: positionOf(from.GetToken())}
	switch from := from.(type) {
	case *ast.NullNode:
		n.kind = empty
	case *ast.MappingNode:
		n.kind = mapping
		for _, pair := range from.Values {
			n.entries = append(n.entries, entry{b.build(pair.Key), b.build(pair.Value)})
		}
		if len(n.entries) > 0 && !from.IsFlowStyle {
			n.at = n.entries[0].key.at // the parser points at the first colon
		}
	case *ast.SequenceNode:
		n.kind = list
		for _, item := range from.Values {
			n.items = append(n.items, b.build(item))
		}
	case *ast.MappingKeyNode:
		return b.build(from.Value)
	case *ast.AnchorNode:
		n = b.build(from.Value)
		b.anchors[from.Name.GetToken().Value] = n
	case *ast.AliasNode:
		// An alias of a single value cannot multiply into an explosion.
		name := from.Value.GetToken().Value
		if b.anchors[name].kind != scalar {
			return b.refuse(n.at, "alias %s must stand for a single value anchored above it; write the value out", quote("*"+name))
		}
		n.kind, n.text = scalar, b.anchors[name].text
	case *ast.TagNode:
		return b.refuse(n.at, "YAML tags such as %s are not supported; remove it, or quote the value", quote(from.Start.Value))
	case *ast.LiteralNode:
		n.kind, n.text = scalar, from.Value.Value
	case ast.ScalarNode:
		tk := from.GetToken()
		// The parser drops a tab inside a bare value, and would join 1 and 0.
		if strings.Contains(strings.TrimSpace(tk.Origin), "\t") {
			return b.refuse(n.at, "there is a tab inside this value; remove it")
		}
		n.kind, n.text = scalar, tk.Value
	default:
		return b.refuse(n.at, "this kind of YAML value is not supported")
	}
	n.text = strings.TrimSpace(n.text)
	return n
}

func (b treeBuilder) refuse(at position, format string, args ...any) node {
	b.found.add(at, format, args...)
	return node{kind: refused, at: at}
}
