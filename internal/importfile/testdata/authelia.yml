totp_configurations:
  - created_at: 2024-03-01T09:00:00Z
    last_used_at: 2024-03-02T10:00:10.5+01:00
    username: zoë
    issuer: Acme
    algorithm: SHA256
    digits: 8
    period: 60
    secret: TVpRV1lZM1BOWlpTMjVERk9OMkMyNDNGTVZTQzJNQlI=
  - last_used_at: null
    username: "007"
    secret: TVpRV1lZM1BOWlpTMjVERk9OMkMyNDNGTVZTQzJNQlM=
