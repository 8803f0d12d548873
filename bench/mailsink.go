package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"regexp"
	"sync"
	"time"
)

// A mailSink is a mail server on loopback that keeps only the codes. A real one, on the
// same processors, would be what is measured.
type mailSink struct {
	net.Listener
	// boxes has a chan of mail for each address that is waited on.
	boxes sync.Map
	// hung is locked while the server takes each message and answers none.
	hung sync.RWMutex
}

type mail struct {
	code string
	at   time.Time
}

func newMailSink(ctx context.Context) (*mailSink, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	s := &mailSink{Listener: listener}
	go func() {
		for conn, err := s.Accept(); err == nil; conn, err = s.Accept() {
			go s.serve(conn)
		}
	}()
	return s, nil
}

var (
	recipient = regexp.MustCompile(`^RCPT TO:<(.*)>`)
	codeLine  = regexp.MustCompile(`^\d{6}$`)
)

func (s *mailSink) serve(conn net.Conn) {
	defer func() { _ = conn.Close() }()
	_, _ = io.WriteString(conn, "220 ready\r\n")
	var to, code string
	for lines, inData := bufio.NewScanner(conn), false; lines.Scan(); {
		line, reply := lines.Bytes(), "250 ok\r\n"
		switch {
		case inData && string(line) == ".":
			inData = false
			s.deliver(to, code)
		case inData:
			if len(line) == 6 && codeLine.Match(line) {
				code = string(line)
			}
			continue
		case bytes.HasPrefix(line, []byte("RCPT")):
			to = string(recipient.FindSubmatch(line)[1])
		case string(line) == "DATA":
			inData, reply = true, "354 go on\r\n"
		case string(line) == "QUIT":
			reply = "221 bye\r\n"
		}
		_, _ = io.WriteString(conn, reply)
	}
}

func (s *mailSink) deliver(to, code string) {
	s.hung.RLock()
	defer s.hung.RUnlock()
	if box, ok := s.boxes.LoadAndDelete(to); ok {
		box.(chan mail) <- mail{code, time.Now()}
	}
}

// expect returns a function that waits for the next mail to an address.
func (s *mailSink) expect(to string) func() (mail, error) {
	box := make(chan mail, 1)
	s.boxes.Store(to, box)
	return func() (mail, error) {
		select {
		case m := <-box:
			return m, nil
		case <-time.After(time.Minute):
			return mail{}, errors.New("a code never arrived")
		}
	}
}
