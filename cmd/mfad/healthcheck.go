package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"time"

	"github.com/spf13/cobra"
)

func (c *cli) healthcheckCommand() *cobra.Command {
	return command("healthcheck", "Exit 0 if the server at --listen is ready", cobra.NoArgs,
		func(ctx context.Context, _ []string) error {
			host, port, err := c.listenAddress()
			if err != nil {
				return err
			}
			if addr, _ := netip.ParseAddr(host); host == "" || addr.IsUnspecified() {
				host = "127.0.0.1"
			}
			req, err := http.NewRequestWithContext(ctx, http.MethodGet, c.scheme()+"://"+net.JoinHostPort(host, port)+"/readyz", nil)
			if err != nil {
				return err
			}
			client := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{
				//nolint:gosec // The certificate is for the public name, and nothing is sent.
				TLSClientConfig: &tls.Config{InsecureSkipVerify: true},
			}}
			client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
			resp, err := client.Do(req)
			if err != nil {
				return fmt.Errorf("the server does not answer: %w", err)
			}
			_ = resp.Body.Close()
			if resp.StatusCode != http.StatusOK {
				return fmt.Errorf("the server is not ready (%s); its log says why", resp.Status)
			}
			return c.print(map[string]string{"status": "ok"}, row("ok"))
		})
}
