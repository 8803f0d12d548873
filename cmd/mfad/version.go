package main

import (
	"cmp"
	"context"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

// version and commit are set by the linker in a release build.
var version, commit string

type build struct {
	Version  string `json:"version"`
	Commit   string `json:"commit,omitzero"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

func buildInfo() build {
	b := build{Version: version, Commit: commit, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH}
	if info, ok := debug.ReadBuildInfo(); ok {
		b.Version = cmp.Or(b.Version, strings.Trim(info.Main.Version, "()"))
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				b.Commit = cmp.Or(b.Commit, setting.Value)
			}
		}
	}
	return b
}

func (c *cli) versionCommand() *cobra.Command {
	return command("version", "Print the version and how it was built", cobra.NoArgs, func(context.Context, []string) error {
		b := buildInfo()
		details := slices.DeleteFunc([]string{b.Commit, b.Go, b.Platform}, func(s string) bool { return s == "" })
		return c.print(b, row("mfad "+b.Version+" ("+strings.Join(details, ", ")+")"))
	})
}
