package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/mfad/mfad/internal/admin/delivery"
	"github.com/mfad/mfad/internal/app"
	"github.com/mfad/mfad/internal/factor"
	"github.com/mfad/mfad/internal/origin"
	"github.com/mfad/mfad/internal/policy"
	"github.com/mfad/mfad/internal/server"
	"github.com/mfad/mfad/internal/web/dev"
)

func (c *cli) devCommand() *cobra.Command {
	var cmd *cobra.Command
	cmd = command("dev", "Serve a throw-away store, for an app's development and tests", cobra.NoArgs,
		func(ctx context.Context, _ []string) error {
			if c.databaseURL != "" || cmd.Flags().Changed("data-dir") || os.Getenv("MFAD_DATA_DIR") != "" {
				return misusef("this server lets anybody in, and so never opens a store of yours; " +
					"leave out --database-url and --data-dir, and unset MFAD_DATABASE_URL and MFAD_DATA_DIR")
			}
			for flag, address := range map[string]string{"--listen": c.listen, "--metrics-listen": c.metricsListen} {
				host, _, _ := net.SplitHostPort(address)
				if address != "" && !origin.IsLoopback(host) {
					return misusef("this server lets anybody in, so %s must be a loopback address, such as 127.0.0.1:8080", flag)
				}
			}
			dir, err := os.MkdirTemp("", "mfad-dev-")
			if err != nil {
				return err
			}
			return errors.Join(c.develop(ctx, dir), os.RemoveAll(dir))
		})
	cmd.Long = `Serve a throw-away store, for an app's development and tests.

It listens on loopback only, takes any loopback origin, and sends nothing out.
Its API key is "dev". These routes need no key:

  POST /dev/enroll {"user"}   gives the user a fresh authenticator
  POST /dev/code {"user"}     gives a code that passes now
  POST /dev/pass {"url"}      does what a flow asks, and gives the way back to the app
  GET /dev/messages           lists what would have been sent`
	return cmd
}

// develop takes no master key, sender or broker from the settings, as those are a real server's.
func (c *cli) develop(ctx context.Context, dir string) (err error) {
	o, err := c.serverOptions()
	if err != nil {
		return err
	}
	o.Policy = dev.Policy()
	if c.config != "" {
		if o.Policy, o.PolicyPath, err = policy.Load(c.config); err != nil {
			return err
		}
	}
	publicURL, err := c.bind(ctx, &o)
	if err != nil {
		return err
	}
	a, err := app.Open(ctx, app.Options{
		DataDir: dir, Policy: o.Policy, PublicURL: publicURL, Now: time.Now, Channels: factor.Channels(),
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, a.Close()) }()
	if err := server.Prepare(ctx, a, o.Log); err != nil {
		return err
	}
	if o.Dev, err = dev.New(ctx, a); err != nil {
		return err
	}
	o.Senders = delivery.SenderOptions{Keep: o.Dev.Keep}
	if c.json {
		err = c.print(map[string]string{"url": publicURL, "key": dev.Key, "data_dir": dir})
	} else {
		_, err = fmt.Printf(devWelcome, publicURL, dev.Key, dir)
	}
	if err != nil {
		return err
	}
	o.Log.Info("serving", "url", publicURL, "listen", o.Listener.Addr().String(), "version", buildInfo().Version)
	return server.Run(ctx, a, o)
}

const devWelcome = `
This server is for development. It lets anybody in, and forgets everything when it stops.

  export MFAD_URL=%[1]s MFAD_KEY=%[2]s

Emails and text messages go no further than %[1]s/dev/messages
Other commands reach its store with --data-dir %[3]s

`
