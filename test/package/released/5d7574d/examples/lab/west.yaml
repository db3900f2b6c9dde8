# A client of the reflector.
localAs: 64496
routerId: 192.0.2.11
listen:
  - address: 127.0.0.11
    port: 1790
peers:
  - id: reflector
    address: 127.0.0.1
    port: 1790
    localAddress: 127.0.0.11
    remoteAs: 64496
    gracefulRestart:
      mode: full
      longLived: { ipv4-unicast: 3600 }
announce:
  - 198.51.100.0/24
