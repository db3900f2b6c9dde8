# A client of the reflector.
localAs: 64496
routerId: 192.0.2.12
listen:
  - address: 127.0.0.12
    port: 1790
peers:
  - id: reflector
    address: 127.0.0.1
    port: 1790
    localAddress: 127.0.0.12
    remoteAs: 64496
    gracefulRestart:
      mode: full
      longLived: { ipv4-unicast: 3600 }
announce:
  - 203.0.113.0/24
