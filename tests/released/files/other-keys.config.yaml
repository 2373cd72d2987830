# The keys and short forms that every-key.config.yaml cannot also have, and no `format`. It is checked, never run.
http: {listen: 9958, password: made-up}
mqtt: {host: 127.0.0.1, username: rigtherm, password: made-up, tls: true, discovery: false}
record: true
devices:
  - {name: s19, source: "miner://root:made-up@192.0.2.1:4028?http=8080"}
  - {range: 198.51.100.0/30}
