package main

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
	"github.com/twmb/franz-go/pkg/sasl"
	"github.com/twmb/franz-go/pkg/sasl/plain"
	"github.com/twmb/franz-go/pkg/sasl/scram"

	"github.com/mfad/mfad/internal/admin/delivery"
	"github.com/mfad/mfad/internal/origin"
)

// kafkaSettings say where a server publishes events.
type kafkaSettings struct {
	brokers, topic, since string
	tls                   bool
	ca, certFile, keyFile string
	mechanism, user       string
}

const defaultTopic = "mfad.events"

var topicName = regexp.MustCompile(`^[A-Za-z0-9._-]{1,249}$`)

func (k *kafkaSettings) declare(f *pflag.FlagSet) {
	f.StringVar(&k.brokers, "kafka-brokers", "", "publish events to Kafka, at these `HOST:PORT`s with commas between (default off)")
	f.StringVar(&k.topic, "kafka-topic", defaultTopic, "Kafka topic for every tenant's events")
	f.StringVar(&k.since, "kafka-since", "", "publish no event from before this `DATE` or time (default the whole log)")
	f.BoolVar(&k.tls, "kafka-tls", false, "connect to Kafka with TLS")
	f.StringVar(&k.ca, "kafka-ca", "", "PEM file of the brokers' certificate authority; implies --kafka-tls")
	f.StringVar(&k.certFile, "kafka-cert", "", "PEM file of a client certificate for Kafka; implies --kafka-tls")
	f.StringVar(&k.keyFile, "kafka-key", "", "PEM file of that certificate's private key")
	f.StringVar(&k.mechanism, "kafka-sasl", "", "plain, scram-sha-256 or scram-sha-512, with the password in MFAD_KAFKA_PASSWORD")
	f.StringVar(&k.user, "kafka-user", "", "SASL user name")
}

// producer returns nil if no brokers are named.
func (k *kafkaSettings) producer(log *slog.Logger) (_ *delivery.Kafka, err error) {
	if k.brokers == "" {
		if *k != (kafkaSettings{topic: defaultTopic}) {
			return nil, misusef("the other --kafka flags need --kafka-brokers; without it nothing is published")
		}
		return nil, nil
	}
	o := delivery.KafkaOptions{Topic: k.topic}
	if !topicName.MatchString(k.topic) || k.topic == "." || k.topic == ".." {
		return nil, misusef("--kafka-topic must be up to 249 letters, digits, dots, hyphens and underscores")
	}
	if o.Brokers, err = parseBrokers(k.brokers); err != nil {
		return nil, err
	}
	// A length of time would move at each restart, and skip what was waiting.
	var ok bool
	if o.Since, ok = parseMoment(k.since); !ok {
		return nil, misusef("--kafka-since must be like 2030-01-31 or 2030-01-31T12:00:00Z")
	}
	if o.TLS, err = k.tlsConfig(); err != nil {
		return nil, err
	}
	if o.SASL, err = k.sasl(); err != nil {
		return nil, err
	}
	if o.TLS == nil && slices.ContainsFunc(o.Brokers, func(broker string) bool {
		host, _, _ := net.SplitHostPort(broker)
		return !origin.IsLoopback(host)
	}) {
		log.Warn("events go to Kafka in the clear; give --kafka-tls")
	}
	return delivery.NewKafka(o)
}

func parseBrokers(list string) (brokers []string, err error) {
	for broker := range strings.SplitSeq(list, ",") {
		broker = strings.TrimSpace(broker)
		if !strings.Contains(broker, ":") {
			broker += ":9092"
		}
		host, port, err := net.SplitHostPort(broker)
		if n, _ := strconv.ParseUint(port, 10, 64); err != nil || host == "" || strings.ContainsAny(host, " /@") || n < 1 || n > 65535 {
			return nil, misusef("--kafka-brokers must be hosts and ports with no scheme, such as kafka-1:9092,kafka-2:9092")
		}
		brokers = append(brokers, broker)
	}
	return brokers, nil
}

func (k *kafkaSettings) tlsConfig() (*tls.Config, error) {
	if (k.certFile == "") != (k.keyFile == "") {
		return nil, misusef("--kafka-cert and --kafka-key go together")
	}
	if !k.tls && k.ca == "" && k.certFile == "" {
		return nil, nil
	}
	authorities, err := readAuthorities("--kafka-ca", k.ca)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: authorities}
	if k.certFile != "" {
		// It is read for each connection, so a renewed one needs no restart.
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			pair, err := tls.LoadX509KeyPair(k.certFile, k.keyFile)
			return &pair, err
		}
		if _, err := config.GetClientCertificate(nil); err != nil {
			return nil, fmt.Errorf("reading --kafka-cert and --kafka-key: %w", err)
		}
	}
	return config, nil
}

func (k *kafkaSettings) sasl() (sasl.Mechanism, error) {
	if k.mechanism == "" && k.user == "" {
		return nil, nil
	}
	password, err := secretFromEnv("MFAD_KAFKA_PASSWORD")
	if err != nil {
		return nil, err
	}
	mechanism, known := map[string]sasl.Mechanism{
		"plain":         plain.Auth{User: k.user, Pass: password}.AsMechanism(),
		"scram-sha-256": scram.Auth{User: k.user, Pass: password}.AsSha256Mechanism(),
		"scram-sha-512": scram.Auth{User: k.user, Pass: password}.AsSha512Mechanism(),
	}[strings.ToLower(k.mechanism)]
	switch {
	case !known:
		return nil, misusef("--kafka-sasl must be plain, scram-sha-256 or scram-sha-512")
	case k.user == "" || password == "":
		return nil, misusef("--kafka-sasl needs --kafka-user, and MFAD_KAFKA_PASSWORD or MFAD_KAFKA_PASSWORD_FILE")
	}
	return mechanism, nil
}
