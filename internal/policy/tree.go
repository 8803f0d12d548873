package policy

import (
	"errors"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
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

// readTree parses src, which must hold exactly one YAML document.
func readTree(src source, found *problems) (root node) {
	// An edit must not be able to bring down a running server through a bug
	// in the parser.
	defer func() {
		if recover() != nil {
			found.add(startOfFile, "the file is not valid YAML")
			root = node{kind: refused}
		}
	}()

	tokens := tokenize(src)
	if !checkTokens(tokens, found) {
		return node{kind: refused}
	}
	// Duplicates are reported later, along with those that differ by case.
	file, err := parser.Parse(rejoinAddresses(tokens), 0, parser.AllowDuplicateMapKey())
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
