# Stands in for your router. It is a Graceful Restart helper by default.
localAs: 64496
routerId: 192.0.2.1
listen:
  - address: 127.0.0.1
    port: 1790
peers:
  - id: server
    address: 127.0.0.1
    remoteAs: 64500
    passive: true
    idleHoldTime: 0 # accept a new session at once after a shutdown
announce:
  - 198.51.100.0/24
