# The policy of mfad: who may do what, and how strict the checks are.
#
# A running server picks up a saved edit within two seconds, and keeps its last
# good policy if the edit is invalid. To see what an edit would change:
#
#   mfad config check NEW.yaml --against config/schema_tuning.yaml
#
# Only role_levels (first) and permissions (last) are required. The settings
# between them show their defaults. Durations take s, m, h and d, as in 1h30m.
# The reference is docs/config.md.

# The roles of API keys and users, lowest first. Levels must rise strictly, and
# a role holds every permission of those before it. Levels are written nowhere
# else, so you can renumber them or fit a new role into a gap.
role_levels:
  viewer: 10    # dashboards and auditors
  app: 20       # the web apps that sign people in
  manager: 30   # the support desk
  admin: 40     # those who manage users and integrations
  owner: 50     # those who hand out API keys

# The name shown in authenticator apps, unless the tenant has its own.
issuer: mfad

# Users of this role and above get mfa_required: true. Left out, nobody does.
# require_mfa_from: manager

# Signing in. A user with no factor is let in (allow), asked to enroll but may
# decline (offer), made to enroll (enroll), or made to enroll with a bypass code
# from support (invite). A tenant can have its own value.
signin:
  unenrolled: allow      # allow, offer, enroll or invite

# Rules ask more of some users, and can only tighten. Each applies where all of its
# conditions hold: role_from, tenant, group and action. See docs/rules.md.
# rules:
#   admins-use-passkeys:
#     role_from: admin
#     methods: [passkey, security_key]
#     grace: 14d
#     remember_for: 0s
#   payouts:
#     action: payout.change
#     methods: [passkey]

# Codes from authenticator apps and time-based tokens.
totp:
  skew: 1                # time steps accepted either side of now: 0, 1 or 2
  max_drift: 0s          # how far a token's drifting clock is followed: 0s (off) to 24h

# Codes from counter-based tokens.
hotp:
  look_ahead: 10         # unused values that are accepted: 1 to 100

# Codes by email and SMS, in tenants that use them. See docs/sending.md.
sent_codes:
  expires: 10m             # the life of a code: 1s to 10m
  resend_after: 30s        # the wait before it is sent again: 0s to 10m
  per_user_per_hour: 10    # codes for one user
  per_address_per_day: 20  # codes to one address, across users

# Text messages, which cost money.
sms:
  countries: []          # where they may go, as [US, CA]. With none, nowhere
  per_day: 1000          # codes and notices, for each tenant

# Adding a factor.
enrollment:
  expires: 15m           # time allowed to confirm it: 1s to 24h
  max_factors: 10        # factors that one user may have: 1 to 100

# New recovery codes. Those already issued keep working.
recovery:
  count: 10              # codes in a set: 1 to 50
  length: 8              # characters in a code, five bits each: 8 to 32
  stretch_rounds: 0      # extra hashing, paid at every check: 0 to 5000000

# Wrong codes, counted for each user.
lockout:
  max_attempts: 5        # wrong codes before a lock: 1 to 1000
  first_lock: 5m         # the first lock, doubled for each further one: 1s or more
  longest_lock: 24h      # where the doubling stops: first_lock to 365d
  disable_after: 100     # wrong codes in a row that switch that kind of code off

# A minute's allowance on each replica, for requests that give client_ip.
rate_limit:
  per_ip_and_user: 20    # attempts from one address at one user
  failures_per_ip: 100   # failures from one address, across users

# The signed token that shows a recent success.
proof:
  expires: 5m            # how long it is honoured: 1s to 1h

# "Remember this device".
devices:
  remember_for: 30d      # the life of a device token: 0s (off) to 400d

# The audit log.
events:
  keep_for: 400d         # older events are purged: 1d to 3650d. Less takes a day to count

# Delivery of events to your endpoints.
webhooks:
  allow_networks: []     # private or loopback CIDRs they may be in, as [10.1.0.0/16]

# The least role for each permission. One that is left out is denied to everybody.
# This section comes last so that a copy of the file which was cut short is
# refused or denies more, and never falls back to a default that you tightened.
permissions:
  users.read: viewer       # look a user up; ask whether a user reaches a role
  events.read: viewer      # search the audit log
  enroll: app              # add, rename and remove factors; renew recovery codes
  verify: app              # send and check codes; check passkeys and remembered devices
  users.list: manager      # search and count users
  users.support: manager   # unlock, reset, issue a bypass code
  users.manage: admin      # set status and roles; rename and delete users
  users.import: admin      # bring in factors from another system
  groups.manage: admin     # set a group's demands, and who is in it
  webhooks.manage: admin   # add, list and remove webhook endpoints
  apikeys.manage: owner    # mint and revoke keys; may not need less than any other
